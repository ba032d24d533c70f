// The slowness within one layer of ground, at many points at once.
#pragma once

#include <cstddef>

#include "geometry/vector.hpp"
#include "runtime/kernel_choice.hpp"

namespace bentray {

// A uniform cubic B-spline in x gives the height of a layer's top. Another, in x and in
// sqrt(1 + depth / depth_scale) - 1, gives its log slowness at each depth below that top.
struct LayerTable {
  const double* top;           // (knots)
  const double* log_slowness;  // (knots, rows)
  int knots;
  int rows;  // 1 if the speed does not change with depth; otherwise 4 or more
  double per_spacing;
  double per_depth_scale;
};

struct LayerSample {
  double slowness;
  double by_x;  // at a fixed depth below the top
  double by_depth;
  double by_depth_twice;
  double top_slope;

  [[nodiscard]] BENTRAY_INLINE Point gradient() const {
    return {by_x + by_depth * top_slope, -by_depth};
  }
};

// Where a coordinate falls among the cells of a spline. Half a cell beyond the ends it stops.
struct SplinePlace {
  int cell;
  double fraction;
  double rate;  // of the fraction by the coordinate: 1, or 0 where it has stopped
};

BENTRAY_INLINE SplinePlace spline_place(double coordinate, int coefficients) {
  const double last = coefficients - 4;
  const double above = coordinate > -0.5 ? coordinate : -0.5;
  const double held = above < last + 1.5 ? above : last + 1.5;
  const int cell = static_cast<int>(held < last ? held : last);
  return {cell, held - cell, held == coordinate ? 1.0 : 0.0};
}

BENTRAY_INLINE double depth_root(double depth, double per_depth_scale) {
  const double square = 1 + depth * per_depth_scale;
  return __builtin_sqrt(square > 0.01 ? square : 0.01);
}

using LayerKernel = void (*)(const LayerTable&, const Point* points, std::size_t count,
                             LayerSample* samples);

BENTRAY_IN_EVERY_KERNEL(LayerKernel layer_kernel();)

}  // namespace bentray
