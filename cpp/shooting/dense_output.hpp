// A ray's state at the ends of its steps, and between them.
#pragma once

#include "geometry/point.hpp"

namespace bentray {

struct RayState {
  double length;  // of arc, from the launch
  Point position;
  Point direction;
  double time;
};

// The end of a step, with the derivatives that dense output needs.
struct Knot : RayState {
  double slowness;
  Point gradient;

  // The curvature, positive to the left.
  [[nodiscard]] double bend() const { return cross(direction, gradient) / slowness; }
};

// The state at an arc length between two knots, by quintic Hermite interpolation. Its error is
// of the same order as that of one Dormand-Prince step.
RayState dense_output(const Knot& from, const Knot& to, double length);

}  // namespace bentray
