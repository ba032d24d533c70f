#include "field/variation.hpp"

#include <array>
#include <cstddef>

#include "field/spline.hpp"

namespace bentray {
namespace {

std::array<double, 4> spline_curves(double f) { return {1 - f, 3 * f - 2, 1 - 3 * f, f}; }

double weighted(const std::array<double, 4>& weights, const double* values) {
  return weights[0] * values[0] + weights[1] * values[1] + weights[2] * values[2] +
         weights[3] * values[3];
}

Expansion expand_cubic(const Field& field, const Place& place) {
  const Grid& grid = field.grid();
  const auto weight_y = spline_weights(place.fraction.y);
  const auto slope_y = spline_slopes(place.fraction.y);
  const auto curve_y = spline_curves(place.fraction.y);
  std::array<double, 4> values{};
  std::array<double, 4> slopes{};
  std::array<double, 4> curves{};
  const std::size_t stride = grid.shape[1] + 2;
  for (int i = 0; i < 4; ++i) {
    const double* row = &field.table()[(place.cell[0] + i) * stride + place.cell[1]];
    values[i] = weighted(weight_y, row);
    slopes[i] = weighted(slope_y, row) * grid.per_spacing.y;
    curves[i] = weighted(curve_y, row) * grid.per_spacing.y * grid.per_spacing.y;
  }
  const auto weight_x = spline_weights(place.fraction.x);
  const auto slope_x = spline_slopes(place.fraction.x);
  const Point gradient{weighted(slope_x, values.data()) * grid.per_spacing.x,
                       weighted(weight_x, slopes.data())};
  const double xx = weighted(spline_curves(place.fraction.x), values.data()) * grid.per_spacing.x *
                    grid.per_spacing.x;
  const double xy = weighted(slope_x, slopes.data()) * grid.per_spacing.x;
  const double yy = weighted(weight_x, curves.data());
  return {weighted(weight_x, values.data()), gradient, gradient, {xx, xy}, {xy, yy}};
}

Expansion expand_bilinear(const Field& field, const Place& place) {
  const Grid& grid = field.grid();
  const auto entry = [&](int offset) {
    const double* low = &field.table()[4 * grid.index(place.cell) + offset];
    const double* high = low + 4 * static_cast<std::size_t>(grid.shape[1]);
    const double twist = high[4] - high[0] - (low[4] - low[0]);
    const Point slope{high[0] - low[0] + twist * place.fraction.y,
                      low[4] - low[0] + twist * place.fraction.x};
    return Sample{low[0] + (low[4] - low[0]) * place.fraction.y + slope.x * place.fraction.x,
                  grid.in_cells(slope)};
  };
  const auto [slowness, slope] = entry(0);
  const auto [gx, gx_slope] = entry(1);
  const auto [gy, gy_slope] = entry(2);
  return {slowness, slope, {gx, gy}, {gx_slope.x, gy_slope.x}, {gx_slope.y, gy_slope.y}};
}

}  // namespace

Expansion expand(const Field& field, const Place& place) {
  return field.is_cubic() ? expand_cubic(field, place) : expand_bilinear(field, place);
}

}  // namespace bentray
