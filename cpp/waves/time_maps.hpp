// The first arrival from each sensor at every point of a lattice.
#pragma once

#include <vector>

#include "field/field.hpp"
#include "geometry/domain.hpp"
#include "runtime/execution.hpp"

namespace bentray {

// Fills `times` with one map on the field's own grid for each sensor; infinite outside the domain.
void march_time_maps(const Field& field, const Domain& domain, const std::vector<Point>& sensors,
                     float* times, const Execution& execution);

}  // namespace bentray
