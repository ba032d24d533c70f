// Fields and outlines that several tests share.
#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include "field/field.hpp"
#include "harness.hpp"

namespace bentray::testing {

constexpr Interpolation kInterpolations[] = {Interpolation::kBilinear, Interpolation::kCubic};

inline Grid unit_square(int cells) { return {{cells + 1, cells + 1}, {1.0 / cells, 1.0 / cells}}; }

template <class Slowness>
Field sampled(const Grid& grid, Interpolation interpolation, Slowness slowness) {
  std::vector<double> nodes(grid.size());
  for (int ix = 0; ix < grid.shape[0]; ++ix) {
    for (int iy = 0; iy < grid.shape[1]; ++iy)
      nodes[grid.index({ix, iy})] = slowness(grid.node({ix, iy}));
  }
  return {grid, std::move(nodes), interpolation};
}

inline Point point_on(const Grid& grid, Random& random) {
  return {random.uniform(0, grid.far_corner().x), random.uniform(0, grid.far_corner().y)};
}

// A speed of 1 + y, and the first arrival in it.
inline double gradient_slowness(Point p) { return 1 / (1 + p.y); }
inline double gradient_time(Point a, Point b) {
  return std::acosh(1 + dot(a - b, a - b) / (2 * (1 + a.y) * (1 + b.y)));
}

// A jagged outline round the middle of the unit square.
inline std::vector<Point> star(int corners, Random& random) {
  std::vector<Point> ring;
  for (int i = 0; i < corners; ++i) {
    const double angle = 2 * kPi * (i + random.uniform(0, 0.8)) / corners;
    ring.push_back(Point{0.5, 0.5} +
                   random.uniform(0.1, 0.5) * Point{std::cos(angle), std::sin(angle)});
  }
  return ring;
}

}  // namespace bentray::testing
