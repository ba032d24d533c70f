// The differences at the nodes that steer rays on the bilinear field.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "geometry/grid.hpp"

namespace bentray {

// The slope along one axis at a node, per cell, as weights on three nodes of that line. They are
// also its derivatives with respect to those nodes.
struct SlopeStencil {
  std::array<std::size_t, 3> nodes;
  std::array<double, 3> weights;

  // The weights sum to zero, so a level line has no slope, even by rounding.
  [[nodiscard]] double slope(const std::vector<double>& values) const {
    const double base = values[nodes[0]];
    return weights[1] * (values[nodes[1]] - base) + weights[2] * (values[nodes[2]] - base);
  }
};

// At entry i of a line of n nodes: second order, at the ends too.
inline SlopeStencil slope_stencil(const std::vector<double>& values, std::size_t node, int i, int n,
                                  std::size_t stride) {
  if (i > 0 && i < n - 1) return {{node - stride, node, node + stride}, {-0.5, 0, 0.5}};
  const auto inward = [&](int steps) {
    return i == 0 ? node + steps * stride : node - steps * stride;
  };
  const double sign = i == 0 ? 1 : -1;
  if (n == 2) return {{node, inward(1), node}, {-sign, sign, 0}};

  // A step next to the rim must not send the slope the wrong way, so the second difference is
  // limited. A line flat to rounding counts as smooth.
  const double near = values[inward(1)] - values[node];
  const double bend = near - (values[inward(2)] - values[inward(1)]);
  if (std::abs(bend) <= std::abs(near) + 1e-14 * values[node]) {
    return {{node, inward(1), inward(2)}, {-1.5 * sign, 2 * sign, -0.5 * sign}};
  }
  const double limited = (bend * near > 0 ? 1.5 : 0.5) * sign;
  return {{node, inward(1), node}, {-limited, limited, 0}};
}

template <int D>
SlopeStencil stencil_along(int axis, const BasicGrid<D>& grid, const std::vector<double>& values,
                           const Index<D>& at) {
  return slope_stencil(values, grid.index(at), at[axis], grid.shape[axis], grid.stride(axis));
}

}  // namespace bentray
