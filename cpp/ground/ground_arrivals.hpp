// First arrivals through layered ground, and their derivatives by its shape and its speeds.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "ground/refractor.hpp"
#include "runtime/execution.hpp"

namespace bentray {

using SensorPair = std::array<std::size_t, 2>;

// Where two waves arrive together, the corner between their times is rounded off, so that the
// derivative does not jump. That makes the time early by no more than the tolerance.
struct GroundArrival {
  double time = 0;
  LayeredPath first;
  LayeredPath second;
  double share_of_second = 0;
};

std::vector<GroundArrival> ground_arrivals(const Ground& ground, const std::vector<Point>& sensors,
                                           const std::vector<SensorPair>& pairs, double tolerance,
                                           const Execution& execution);

// `rows` is the first ray's. The others follow it in the same arrays, which are overwritten.
void differentiate(const Ground& ground, const std::vector<GroundArrival>& arrivals,
                   double tolerance, const GroundRow& rows, const Execution& execution);

}  // namespace bentray
