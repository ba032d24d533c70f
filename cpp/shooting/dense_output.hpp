// A ray's state at the ends of its steps, and between them.
#pragma once

#include "geometry/point.hpp"
#include "shooting/packet.hpp"

namespace bentray {

template <int D>
struct BasicRayState {
  double length;  // of arc, from the launch
  Vector<D> position;
  Vector<D> direction;
  double time;
};

// The end of a step, with the derivatives that dense output needs.
template <int D>
struct BasicKnot : BasicRayState<D> {
  double slowness;
  Vector<D> gradient;

  // Its length is the curvature.
  [[nodiscard]] Vector<D> bend() const { return turning(this->direction, slowness, gradient); }
};

using RayState = BasicRayState<2>;
using Knot = BasicKnot<2>;

// The state at an arc length between two knots, by quintic Hermite interpolation. Its error is
// of the same order as that of one Dormand-Prince step.
template <int D>
BasicRayState<D> dense_output(const BasicKnot<D>& from, const BasicKnot<D>& to, double length);

}  // namespace bentray
