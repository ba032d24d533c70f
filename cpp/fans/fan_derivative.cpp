#include "fans/fan_derivative.hpp"

#include <algorithm>
#include <array>

#include "fans/fan.hpp"
#include "fans/jacobi.hpp"
#include "field/node_slope.hpp"
#include "field/spline.hpp"

namespace bentray {
namespace {

// A run of quadrature points in one cell.
using Cursor = std::vector<SensitivePoint>::const_iterator;

void add_cubic(Cursor first, Cursor last, const Grid& grid, RowBuilder& builder) {
  std::array<std::array<double, 4>, 4> sums{};
  for (auto point = first; point != last; ++point) {
    const auto weight_x = spline_weights(point->place.fraction.x);
    const auto weight_y = spline_weights(point->place.fraction.y);
    const auto slope_x = spline_slopes(point->place.fraction.x);
    const auto slope_y = spline_slopes(point->place.fraction.y);
    const Point to_slope = grid.in_cells(point->to_gradient);
    for (int i = 0; i < 4; ++i) {
      const double level = point->to_slowness * weight_x[i] + to_slope.x * slope_x[i];
      const double tilt = to_slope.y * weight_x[i];
      for (int j = 0; j < 4; ++j) sums[i][j] += level * weight_y[j] + tilt * slope_y[j];
    }
  }
  const std::size_t stride = grid.shape[1] + 2;
  for (int i = 0; i < 4; ++i) {
    for (int j = 0; j < 4; ++j) {
      builder.add((first->place.cell[0] + i) * stride + first->place.cell[1] + j, sums[i][j]);
    }
  }
}

void add_stencil(const SlopeStencil& stencil, double amount, RowBuilder& builder) {
  for (int k = 0; k < 3; ++k) {
    if (stencil.weights[k] != 0) builder.add(stencil.nodes[k], amount * stencil.weights[k]);
  }
}

void add_bilinear(Cursor first, Cursor last, const Field& field, RowBuilder& builder) {
  const Grid& grid = field.grid();
  for (const int i : {0, 1}) {
    for (const int j : {0, 1}) {
      double to_slowness = 0;
      Point to_gradient;
      for (auto point = first; point != last; ++point) {
        const Place& place = point->place;
        const double share = (i == 1 ? place.fraction.x : 1 - place.fraction.x) *
                             (j == 1 ? place.fraction.y : 1 - place.fraction.y);
        to_slowness += share * point->to_slowness;
        to_gradient = to_gradient + share * point->to_gradient;
      }
      const int ix = first->place.cell[0] + i;
      const int iy = first->place.cell[1] + j;
      const Point to_slope = grid.in_cells(to_gradient);
      builder.add(grid.index({ix, iy}), to_slowness);
      add_stencil(stencil_along(0, grid, field.nodes(), {ix, iy}), to_slope.x, builder);
      add_stencil(stencil_along(1, grid, field.nodes(), {ix, iy}), to_slope.y, builder);
    }
  }
}

void add_row(const std::vector<SensitivePoint>& points, const Field& field, RowBuilder& builder) {
  for (auto first = points.begin(); first != points.end();) {
    const auto last = std::find_if(first, points.end(), [cell = first->place](const auto& point) {
      return point.place.cell[0] != cell.cell[0] || point.place.cell[1] != cell.cell[1];
    });
    if (field.is_cubic()) {
      add_cubic(first, last, field.grid(), builder);
    } else {
      add_bilinear(first, last, field, builder);
    }
    first = last;
  }
}

// Past this growth rounding alone decides where the ray leaves, and soon its row would overflow.
bool is_chaotic(const std::vector<SensitivePoint>& points, double size) {
  constexpr double kMostGrowth = 1e12;
  return std::any_of(points.begin(), points.end(), [size](const SensitivePoint& point) {
    return !(norm(point.to_gradient) < kMostGrowth * size * size);
  });
}

}  // namespace

RayMatrix fan_derivative(const std::shared_ptr<const Field>& field,
                         const std::shared_ptr<const Domain>& domain,
                         const std::vector<Launch>& launches, double tolerance,
                         const Execution& execution) {
  const auto arrived = std::make_shared<std::vector<std::vector<Knot>>>(launches.size());
  const auto keep = [&](std::size_t row, const Ray& ray, const RayState& /*exit*/) {
    if (ray.status() == Status::kArrived) (*arrived)[row].assign(ray.begin(), ray.end());
  };
  shoot_fan(*field, *domain, launches, tolerance, execution, keep);
  const auto source = [field, domain, arrived, tolerance](std::size_t row, RowBuilder& builder) {
    const std::vector<Knot>& knots = (*arrived)[row];
    if (knots.empty()) return;
    const Ray ray(knots.data(), knots.size(), Status::kArrived);
    const std::vector<SensitivePoint> points = sensitivities(ray, *field, *domain, tolerance);
    if (!is_chaotic(points, domain->size())) add_row(points, *field, builder);
  };
  return {field->grid(), field->interpolation(), launches.size(), source, execution};
}

}  // namespace bentray
