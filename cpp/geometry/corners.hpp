// How a taut string meets the corners that point into a domain.
#pragma once

#include <vector>

#include "geometry/domain.hpp"

namespace bentray {

// For a string that runs from `before` through p to `after`: +1 if p is an inward corner with the
// outside on the string's left, -1 if on its right, and 0 if p is no such corner.
int blocked_side(const Domain& domain, Point before, Point p, Point after);

// The corners, in order, of the shortest way from a to b that strays at most `reach` from the
// straight one, which is blocked. Empty if there is no such way.
std::vector<Point> way_round(const Domain& domain, Point a, Point b, double reach);

}  // namespace bentray
