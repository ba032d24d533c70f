// The first arrival from each sensor at every point of a lattice.
#pragma once

#include <vector>

#include "field/field.hpp"
#include "geometry/solid.hpp"
#include "runtime/execution.hpp"

namespace bentray {

// Fills `times` with one map on the field's own grid for each sensor; infinite outside the domain.
template <int D>
void march_time_maps(const BasicField<D>& field, const DomainIn<D>& domain,
                     const std::vector<Vector<D>>& sensors, float* times,
                     const Execution& execution);

}  // namespace bentray
