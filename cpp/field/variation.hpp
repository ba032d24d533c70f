// How the field that steers rays varies: from place to place, and with its coefficients.
#pragma once

#include <array>
#include <cstddef>

#include "field/field.hpp"

namespace bentray {

struct Expansion {
  double slowness;
  Point slope;     // of the slowness itself
  Point gradient;  // what steers rays: on the bilinear field the extended gradient, not `slope`
  Point gradient_by_x;
  Point gradient_by_y;
};

Expansion expand(const Field& field, const Place& place);

// The extended gradient along one axis at a node, as weights on three nodes of that line.
struct SlopeStencil {
  std::array<std::size_t, 3> nodes;
  std::array<double, 3> weights;
};

SlopeStencil stencil_along_x(const Field& field, int ix, int iy);
SlopeStencil stencil_along_y(const Field& field, int ix, int iy);

}  // namespace bentray
