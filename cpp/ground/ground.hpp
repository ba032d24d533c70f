// Ground in layers with sharp interfaces. Within each layer the speed varies smoothly.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "geometry/point.hpp"
#include "ground/ground_kernel.hpp"
#include "metric/anisotropy.hpp"

namespace bentray {

struct Height {
  double value;
  double slope;
  double curve;
};

// The four B-splines of a cell, at a fraction of it.
std::array<double, 4> spline_weights(double fraction);

// The splines are those of LayerTable, and their first cell starts at x = 0. The tops may touch,
// where a layer pinches out, but they must not cross.
struct Ground {
  double spacing;  // of the knots
  int knots;
  int rows;
  std::vector<double> tops;          // (layers, knots)
  std::vector<double> log_slowness;  // (layers, knots, rows)
  std::vector<double> depth_scales;  // (layers)
  // The first top only measures depth. It is this polyline that rays stay under.
  std::vector<Point> surface;
  Anisotropy anisotropy;  // none, or the same everywhere

  [[nodiscard]] int layers() const { return static_cast<int>(depth_scales.size()); }
  [[nodiscard]] double length() const { return spacing * (knots - 3); }
  [[nodiscard]] LayerTable table(int layer) const;
  [[nodiscard]] Height top(int layer, double x) const;
  // What a ray in this layer stays under: the surface, or an interface.
  [[nodiscard]] Height ceiling(int layer, double x) const;
  [[nodiscard]] int layer_at(Point point) const;
};

}  // namespace bentray
