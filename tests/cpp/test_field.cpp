#include <numeric>
#include <stdexcept>

#include "field/spline.hpp"
#include "media.hpp"

namespace bentray::testing {
namespace {

double wavy(Point p) { return 2 + std::sin(3 * p.x) * std::cos(2 * p.y); }

double rms_error(int cells, Interpolation interpolation) {
  const Field field = sampled(unit_square(cells), interpolation, wavy);
  Random random(1);
  double sum = 0;
  for (int i = 0; i < 5000; ++i) {
    const Point p = point_on(field.grid(), random);
    sum += std::pow(field.slowness(p) - wavy(p), 2);
  }
  return std::sqrt(sum / 5000);
}

TEST(each_field_converges_at_its_own_order) {
  const auto order = [](Interpolation interpolation) {
    return std::log2(rms_error(128, interpolation) / rms_error(256, interpolation));
  };
  CHECK_NEAR(order(Interpolation::kBilinear), 2, 0.1);
  CHECK_NEAR(order(Interpolation::kCubic), 4, 0.3);
}

TEST(each_field_passes_through_its_nodes_on_grids_of_any_size) {
  for (const Interpolation interpolation : kInterpolations) {
    for (int count = 2; count < 8; ++count) {
      const Grid grid({count, 9 - count}, {0.3, 0.01});
      const Field field = sampled(grid, interpolation, wavy);
      for (int ix = 0; ix < grid.shape[0]; ++ix) {
        for (int iy = 0; iy < grid.shape[1]; ++iy) {
          CHECK_NEAR(field.slowness(grid.node({ix, iy})), wavy(grid.node({ix, iy})), 1e-13);
        }
      }
    }
  }
}

TEST(the_extended_gradient_is_continuous_across_cell_edges) {
  const Field field = sampled(unit_square(8), Interpolation::kBilinear, wavy);
  const Point left = field.sample({0.5 - 1e-10, 0.3}).gradient;
  CHECK_AT_MOST(distance(left, field.sample({0.5 + 1e-10, 0.3}).gradient), 1e-8);
}

TEST(the_mean_along_a_segment_matches_a_fine_sum_and_its_gradients_match_differences) {
  Random random(2);
  for (const Interpolation interpolation : kInterpolations) {
    const Field field = sampled(Grid({21, 41}, {0.05, 0.025}), interpolation, wavy);
    for (int trial = 0; trial < 20; ++trial) {
      const Point a = point_on(field.grid(), random);
      const Point b = point_on(field.grid(), random);
      double sum = 0;
      for (int i = 0; i < 4000; ++i) sum += field.slowness(between(a, b, (i + 0.5) / 4000));
      const SegmentMean mean = field.mean_along(a, b);
      CHECK_NEAR(mean.slowness, sum / 4000, 2e-7);

      const Point nudge{6e-8, 8e-8};
      const double by_start = field.mean_along(a + nudge, b).slowness - mean.slowness;
      const double by_end = field.mean_along(a, b + nudge).slowness - mean.slowness;
      CHECK_NEAR(by_start, dot(mean.by_start, nudge), 1e-11);
      CHECK_NEAR(by_end, dot(mean.by_end, nudge), 1e-11);
    }
  }
}

TEST(the_spline_fit_passes_the_dot_test) {
  Random random(3);
  const Grid grid({7, 4}, {1, 1});
  const SplineFit fit(grid);
  std::vector<double> nodes(grid.size());
  std::vector<double> coefficients(fit.size());
  for (double& value : nodes) value = random.uniform(-1, 1);
  for (double& value : coefficients) value = random.uniform(-1, 1);
  std::vector<double> forward(fit.size());
  std::vector<double> backward(grid.size());
  fit.apply(nodes.data(), forward.data());
  fit.transpose(coefficients.data(), backward.data());
  CHECK_NEAR(std::inner_product(forward.begin(), forward.end(), coefficients.begin(), 0.0),
             std::inner_product(backward.begin(), backward.end(), nodes.begin(), 0.0), 1e-12);
}

TEST(points_off_the_grid_take_the_value_on_its_rim) {
  for (const Interpolation interpolation : kInterpolations) {
    const Field field = sampled(unit_square(4), interpolation, wavy);
    CHECK_NEAR(field.slowness({1e300, -1e300}), wavy({1, 0}), 1e-13);
    CHECK(std::isfinite(field.slowness({std::nan(""), 0})));
  }
}

TEST(a_field_refuses_the_wrong_number_of_nodes) {
  CHECK(throws<std::invalid_argument>(
      [] { return Field(unit_square(2), {1, 1, 1, 1}, Interpolation::kBilinear); }));
}

}  // namespace
}  // namespace bentray::testing
