#include "ground/ground.hpp"

#include <algorithm>

namespace bentray {

std::array<double, 4> spline_weights(double fraction) {
  const double t = fraction;
  const double r = 1 - t;
  constexpr double kSixth = 1.0 / 6;
  return {kSixth * r * r * r, 4 * kSixth + t * t * (0.5 * t - 1),
          4 * kSixth + r * r * (0.5 * r - 1), kSixth * t * t * t};
}

LayerTable Ground::table(int layer) const {
  const std::size_t first = static_cast<std::size_t>(layer) * knots;
  return {&tops[first], &log_slowness[first * rows], knots, rows,
          1 / spacing,  1 / depth_scales[layer]};
}

Height Ground::top(int layer, double x) const {
  const double per_spacing = 1 / spacing;
  const SplinePlace at = spline_place(x * per_spacing, knots);
  const double* c = &tops[static_cast<std::size_t>(layer) * knots + at.cell];
  const double slope = 0.5 * (c[2] - c[0]);
  const double curve = c[0] + c[2] - 2 * c[1];
  const double turn = c[3] - c[0] + 3 * (c[1] - c[2]);
  const double t = at.fraction;
  constexpr double kSixth = 1.0 / 6;
  return {c[1] + kSixth * curve + t * (slope + t * (0.5 * curve + kSixth * t * turn)),
          at.rate * per_spacing * (slope + t * (curve + 0.5 * t * turn)),
          at.rate * per_spacing * per_spacing * (curve + t * turn)};
}

Height Ground::ceiling(int layer, double x) const {
  if (layer > 0) return top(layer, x);
  const auto after = std::upper_bound(surface.begin(), surface.end(), x,
                                      [](double value, Point point) { return value < point.x; });
  if (after == surface.begin()) return {after->y, 0, 0};
  const Point before = *(after - 1);
  const double slope = after == surface.end() ? 0 : (after->y - before.y) / (after->x - before.x);
  return {before.y + slope * (x - before.x), slope, 0};
}

int Ground::layer_at(Point point) const {
  int layer = 0;
  while (layer + 1 < layers() && point.y < top(layer + 1, point.x).value) ++layer;
  return layer;
}

}  // namespace bentray
