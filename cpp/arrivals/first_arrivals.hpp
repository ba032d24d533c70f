// The first arrival between any two points, by whichever engine is right for the medium.
#pragma once

#include <vector>

#include "field/field.hpp"
#include "geometry/domain.hpp"
#include "paths/arrival.hpp"
#include "runtime/execution.hpp"

namespace bentray {

// One arrival for each pick. Sensors may lie a rounding error outside the domain.
std::vector<Arrival> first_arrivals(const Field& field, const Domain& domain,
                                    const std::vector<Point>& sources,
                                    const std::vector<Point>& receivers,
                                    const TraceOptions& options, const Execution& execution);

}  // namespace bentray
