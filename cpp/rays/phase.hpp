// The phase function: which ray of a family passes through a point.
#pragma once

#include <vector>

#include "rays/arrivals.hpp"
#include "rays/shooter.hpp"
#include "runtime/execution.hpp"

namespace bentray {

// For each point, its place among rays that were launched in order from right to left, as a
// fractional index. NaN where several rays pass, or none. A miss within `margin` is a hit.
std::vector<double> place_among(const std::vector<Launch>& launches,
                                const std::vector<Arrival>& arrivals,
                                const std::vector<Point>& points, double margin,
                                const Execution& execution);

}  // namespace bentray
