// The phase function: which ray of a family passes through a point.
#pragma once

#include <vector>

#include "field/field.hpp"
#include "geometry/domain.hpp"
#include "runtime/execution.hpp"
#include "shooting/shooter.hpp"

namespace bentray {

// For each point, its place among rays that are launched side by side and in order, as a
// fractional index. NaN where several rays pass, or none.
std::vector<double> place_among(const Field& field, const Domain& domain,
                                const std::vector<Launch>& launches,
                                const std::vector<Point>& points, double tolerance,
                                const Execution& execution);

}  // namespace bentray
