#include "field/volume_field.hpp"

#include <algorithm>
#include <cstring>
#include <stdexcept>
#include <utility>

#include "field/spline.hpp"

namespace bentray {

VolumeField::VolumeField(const VolumeGrid& grid, std::vector<double> slowness,
                         Interpolation interpolation, const VolumeMetric& metric)
    : grid_(grid), nodes_(std::move(slowness)), interpolation_(interpolation), metric_(metric) {
  const auto& [hx, hy, hz] = grid.spacing;
  if (*std::min_element(grid.shape.begin(), grid.shape.end()) < 2 || nodes_.size() != grid.size() ||
      !(hx > 0 && hy > 0 && hz > 0)) {
    throw std::invalid_argument(
        "A field needs 2 x 2 x 2 nodes or more, and one slowness for each.");
  }
  lowest_ = *std::min_element(nodes_.begin(), nodes_.end());
  if (!is_cubic()) return;
  const SplineFit fit(std::vector(grid.shape.begin(), grid.shape.end()));
  coefficients_.resize(fit.size());
  fit.apply(nodes_.data(), coefficients_.data());
  // A spline lies within the range of its coefficients, so most need no search for an overshoot.
  if (*std::min_element(coefficients_.begin(), coefficients_.end()) > 0.5 * lowest_) return;
  grid.for_each_node([&](const std::array<int, 3>& at, std::size_t /*node*/) {
    lowest_ = std::min(lowest_, this->slowness(grid.node(at) + 0.5 * grid.spacing));
  });
}

VolumeSample VolumeField::linear_sample(const VolumePlace& place) const {
  const auto& [fx, fy, fz] = place.fraction;
  const std::size_t back = grid_.shape[2];
  const double* left = &nodes_[grid_.index(place.cell)];
  const double* right = left + back * grid_.shape[1];
  // Each face across x gives its value, and its slopes along y and z.
  const auto on_face = [back, fy = fy, fz = fz](const double* at) {
    const double near = at[1] - at[0];
    const double twist = at[back + 1] - at[back] - near;
    const double by_y = at[back] - at[0] + fz * twist;
    return Point3{at[0] + fz * near + fy * by_y, by_y, near + fy * twist};
  };
  const Point3 first = on_face(left);
  const Point3 rise = on_face(right) - first;
  const Point3 blend = first + fx * rise;
  return {blend.x, {rise.x, blend.y, blend.z}};
}

VolumeSample VolumeField::cubic_sample(const VolumePlace& place) const {
  using Pair = double __attribute__((vector_size(16)));
  const auto& [fx, fy, fz] = place.fraction;
  const auto weight_x = spline_weights(fx);
  const auto weight_y = spline_weights(fy);
  const auto weight_z = spline_weights(fz);
  const auto slope_x = spline_slopes(fx);
  const auto slope_y = spline_slopes(fy);
  const auto slope_z = spline_slopes(fz);
  const std::size_t back = grid_.shape[2] + 2;
  const std::size_t right = back * (grid_.shape[1] + 2);
  const double* first =
      &coefficients_[place.cell[0] * right + place.cell[1] * back + place.cell[2]];
  Pair value{};
  std::array<Pair, 3> gradient{};
  for (int k = 0; k < 4; k += 2) {
    Pair own{};
    Pair by_x{};
    Pair by_y{};
    for (int i = 0; i < 4; ++i) {
      Pair level{};
      Pair slope{};
      for (int j = 0; j < 4; ++j) {
        Pair two;
        std::memcpy(&two, first + i * right + j * back + k, sizeof two);
        level += weight_y[j] * two;
        slope += slope_y[j] * two;
      }
      own += weight_x[i] * level;
      by_x += slope_x[i] * level;
      by_y += weight_x[i] * slope;
    }
    const Pair along_z{weight_z[k], weight_z[k + 1]};
    value += along_z * own;
    gradient[0] += along_z * by_x;
    gradient[1] += along_z * by_y;
    gradient[2] += Pair{slope_z[k], slope_z[k + 1]} * own;
  }
  const auto sum = [](Pair pair) { return pair[0] + pair[1]; };
  return {sum(value), {sum(gradient[0]), sum(gradient[1]), sum(gradient[2])}};
}

double VolumeField::slowness(Point3 p) const { return sample(grid_.place(p)).slowness; }

LegTime VolumeField::along(Point3 a, Point3 b) const {
  double mean = 0;
  Point3 gradient;
  Point3 by_end;
  for_each_gauss_point(grid_, interpolation_, a, b,
                       [&](const VolumePlace& place, double at, double share) {
                         const VolumeSample here = sample(place);
                         mean += share * here.slowness;
                         gradient = gradient + share * here.gradient;
                         by_end = by_end + (share * at) * here.gradient;
                       });
  // A spline may overshoot where no check saw it, but no time may be negative.
  mean = std::max(mean, 0.1 * lowest_);
  const StepLength step = metric_.step(a, b);
  return {step.length * mean,
          step.length * grid_.in_cells(gradient - by_end) + mean * step.by_start,
          step.length * grid_.in_cells(by_end) + mean * step.by_end};
}

}  // namespace bentray
