// The first arrival between any two points, by whichever engine is right for the medium.
#pragma once

#include <vector>

#include "field/field.hpp"
#include "geometry/solid.hpp"
#include "paths/arrival.hpp"
#include "runtime/execution.hpp"

namespace bentray {

// One arrival for each pick. Sensors may lie a rounding error outside the domain.
template <int D>
std::vector<BasicArrival<D>> first_arrivals(const BasicField<D>& field, const DomainIn<D>& domain,
                                            const std::vector<Vector<D>>& sources,
                                            const std::vector<Vector<D>>& receivers,
                                            const BasicTraceOptions<D>& options,
                                            const Execution& execution);

}  // namespace bentray
