// A quadratic model of a path's time in the sideways moves of its vertices, and its least value.
#pragma once

#include <cstdint>
#include <vector>

#include "geometry/point.hpp"

namespace bentray {

// A vertex, which may move along one line.
struct Joint {
  Point normal;
  double force = 0;      // minus the time's derivative along the normal
  double stiffness = 0;  // its second derivative
  double coupling = 0;   // the mixed one, with the next joint
  double least = 0;
  double most = 0;
  double move = 0;
  double pivot = 0;
  std::int8_t held = 0;  // -1 or +1 while it is pressed against that bound
};

// Sets each move within its bounds, the two ends at zero. Returns the time that they should save.
double relax(std::vector<Joint>& joints);

}  // namespace bentray
