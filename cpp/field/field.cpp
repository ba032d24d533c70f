#include "field/field.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <stdexcept>
#include <tuple>
#include <utility>

#include "field/node_slope.hpp"
#include "field/spline.hpp"

namespace bentray {
namespace {

// Differences at the nodes, interpolated like the values, are continuous across cell edges.
std::vector<double> extended_gradients(const Grid& grid, const std::vector<double>& nodes) {
  std::vector<double> table(4 * grid.size(), 0.0);
  for (int ix = 0; ix < grid.nx; ++ix) {
    for (int iy = 0; iy < grid.ny; ++iy) {
      const std::size_t node = grid.index(ix, iy);
      table[4 * node] = nodes[node];
      table[4 * node + 1] = stencil_along_x(grid, nodes, ix, iy).slope(nodes) * grid.per_hx;
      table[4 * node + 2] = stencil_along_y(grid, nodes, ix, iy).slope(nodes) * grid.per_hy;
    }
  }
  return table;
}

double bilinear(const double* corner, std::size_t step_x, std::size_t step_y, const Place& place) {
  const double low = corner[0] + place.fy * (corner[step_y] - corner[0]);
  const double high = corner[step_x] + place.fy * (corner[step_x + step_y] - corner[step_x]);
  return low + place.fx * (high - low);
}

// The value, and its slopes per cell, at one point of a cell or at several side by side.
template <class Value>
std::array<Value, 3> spline_in_cell(const Field& field, const Place& cell, Value fx, Value fy) {
  const auto weight_x = spline_weights(fx);
  const auto weight_y = spline_weights(fy);
  const auto slope_x = spline_slopes(fx);
  const auto slope_y = spline_slopes(fy);
  const std::size_t stride = field.grid().ny + 2;
  std::array<Value, 3> sum{};
  for (int i = 0; i < 4; ++i) {
    const double* row = &field.table()[(cell.ix + i) * stride + cell.iy];
    const auto blend = [row](const std::array<Value, 4>& basis) {
      return (basis[0] * row[0] + basis[1] * row[1]) + (basis[2] * row[2] + basis[3] * row[3]);
    };
    const Value value = blend(weight_y);
    sum[0] += weight_x[i] * value;
    sum[1] += slope_x[i] * value;
    sum[2] += weight_x[i] * blend(slope_y);
  }
  return sum;
}

// The two Gauss points of each piece share a register.
SegmentMean cubic_mean_along(const Field& field, Point a, Point b) {
  using Pair = double __attribute__((vector_size(16)));
  const Pair offset{-kGaussOffset, kGaussOffset};
  Pair mean{};
  Pair x{};
  Pair y{};
  Pair end_x{};
  Pair end_y{};
  for_each_piece(field.grid(), a, b, [&](const Piece& piece) {
    const Place& middle = piece.middle;
    const auto [slowness, by_x, by_y] = spline_in_cell(
        field, middle, middle.fx + offset * piece.span.x, middle.fy + offset * piece.span.y);
    const Pair moment = piece.share * (piece.at + offset * piece.share);
    mean += piece.share * slowness;
    x += piece.share * by_x;
    y += piece.share * by_y;
    end_x += moment * by_x;
    end_y += moment * by_y;
  });
  const auto half_sum = [](Pair pair) { return 0.5 * (pair[0] + pair[1]); };
  const Point by_end = field.grid().in_cells({half_sum(end_x), half_sum(end_y)});
  return {half_sum(mean), field.grid().in_cells({half_sum(x), half_sum(y)}) - by_end, by_end};
}

}  // namespace

Field::Field(const Grid& grid, std::vector<double> slowness, Interpolation interpolation,
             const Metric& metric)
    : grid_(grid), nodes_(std::move(slowness)), interpolation_(interpolation), metric_(metric) {
  if (grid.nx < 2 || grid.ny < 2 || nodes_.size() != grid.size() || !(grid.hx > 0) ||
      !(grid.hy > 0)) {
    throw std::invalid_argument("A field needs 2 x 2 nodes or more, and one slowness for each.");
  }
  if (is_cubic()) {
    const SplineFit fit(grid);
    table_.resize(fit.size());
    fit.apply(nodes_.data(), table_.data());
    std::tie(lowest_, highest_) = spline_bounds(grid, table_);
  } else {
    table_ = extended_gradients(grid, nodes_);
    const auto [low, high] = std::minmax_element(nodes_.begin(), nodes_.end());
    lowest_ = *low;
    highest_ = *high;
  }
  lowest_ *= metric.least();
  highest_ *= metric.most();
}

double Field::slowness(Point p) const {
  const Place place = grid_.place(p);
  if (is_cubic()) return cubic_sample(place).slowness;
  return bilinear(&nodes_[grid_.index(place.ix, place.iy)], grid_.ny, 1, place);
}

Sample Field::sample(Point p) const {
  const Place place = grid_.place(p);
  if (is_cubic()) return cubic_sample(place);
  const double* corner = &table_[4 * grid_.index(place.ix, place.iy)];
  const std::size_t step_x = 4 * static_cast<std::size_t>(grid_.ny);
  return {bilinear(corner, step_x, 4, place),
          {bilinear(corner + 1, step_x, 4, place), bilinear(corner + 2, step_x, 4, place)}};
}

Sample Field::cubic_sample(const Place& place) const {
  const auto [slowness, by_x, by_y] = spline_in_cell(*this, place, place.fx, place.fy);
  return {slowness, grid_.in_cells({by_x, by_y})};
}

Sample Field::sample(Point p, Point heading) const {
  Sample here = sample(p);
  if (metric_.is_isotropic()) return here;
  as_felt_by_ray(metric_.anisotropy(), p.x, p.y, heading.x, heading.y, here.slowness,
                 here.gradient.x, here.gradient.y);
  return here;
}

SegmentMean Field::stretched_mean_along(Point a, Point b) const {
  const SegmentMean plain = plain_mean_along(a, b);
  const Stretch stretch = metric_.stretch(a, b);
  return {stretch.factor * plain.slowness,
          stretch.factor * plain.by_start + plain.slowness * stretch.by_start,
          stretch.factor * plain.by_end + plain.slowness * stretch.by_end};
}

SegmentMean Field::plain_mean_along(Point a, Point b) const {
  if (is_cubic()) return cubic_mean_along(*this, a, b);
  double mean = 0;
  Point gradient;
  Point by_end;
  for_each_piece(grid_, a, b, [&](const Piece& piece) {
    const Place& middle = piece.middle;
    const double* low = &nodes_[grid_.index(middle.ix, middle.iy)];
    const double* high = low + grid_.ny;
    const double twist = high[1] - high[0] - (low[1] - low[0]);
    const Point slope{high[0] - low[0] + twist * middle.fy, low[1] - low[0] + twist * middle.fx};
    // Along a line the field is a parabola, so the midpoint rule lacks only this term.
    const Point curved = (twist * (1.0 / 12)) * Point{piece.span.y, piece.span.x};
    mean += piece.share * (low[0] + (low[1] - low[0]) * middle.fy + slope.x * middle.fx +
                           curved.x * piece.span.x);
    gradient = gradient + piece.share * slope;
    by_end = by_end + piece.share * (piece.at * slope + piece.share * curved);
  });
  return {mean, grid_.in_cells(gradient - by_end), grid_.in_cells(by_end)};
}

}  // namespace bentray
