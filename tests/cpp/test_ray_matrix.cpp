#include <cmath>
#include <numeric>
#include <vector>

#include "media.hpp"
#include "solver/ray_matrix.hpp"

namespace bentray::testing {
namespace {

TEST(rows_rebuilt_beyond_the_memory_budget_give_the_same_products) {
  Random random(1);
  const Grid grid({23, 17}, {0.1, 0.2});
  std::vector<Path> paths(700);
  std::vector<double> rays;
  for (Path& path : paths) {
    path = {point_on(grid, random), point_on(grid, random), point_on(grid, random)};
    rays.push_back(random.uniform(-1, 1));
  }
  const auto source = [&](std::size_t row, RowBuilder& builder) { builder.add_path(paths[row]); };

  for (const Interpolation interpolation : kInterpolations) {
    const Field field = sampled(grid, interpolation, [&](Point) { return random.uniform(1, 2); });
    const std::vector<double>& nodes = field.nodes();
    const Execution one(1);
    const RayMatrix stored(grid, interpolation, paths.size(), source, one);
    const std::vector<double> times = stored.apply(nodes.data(), one);
    const std::vector<double> image = stored.transpose(rays.data(), one);
    CHECK_NEAR(std::inner_product(times.begin(), times.end(), rays.begin(), 0.0),
               std::inner_product(image.begin(), image.end(), nodes.begin(), 0.0), 1e-10);
    for (std::size_t row = 0; row < paths.size(); ++row) {
      const Path& p = paths[row];
      CHECK_NEAR(times[row], field.time_along(p[0], p[1]) + field.time_along(p[1], p[2]), 1e-6);
    }

    for (const std::size_t budget : {0, 100000}) {
      const Execution three(3);
      const RayMatrix rebuilt(grid, interpolation, paths.size(), source, three, budget);
      CHECK(rebuilt.apply(nodes.data(), three) == times);
      CHECK(rebuilt.transpose(rays.data(), three) == image);
      CHECK(rebuilt.squares(rays.data(), three) == stored.squares(rays.data(), one));
    }
  }
}

// Paths in two matrices, packed and joined, against the same paths in one that is exact.
template <int D>
void check_packing(const BasicGrid<D>& grid, Interpolation interpolation) {
  Random random(2);
  const auto anywhere = [&] {
    Vector<D> point;
    for (int k = 0; k < D; ++k) point[k] = random.uniform(0, grid.spacing[k] * (grid.shape[k] - 1));
    return point;
  };
  std::vector<BasicPath<D>> paths(200);
  for (BasicPath<D>& path : paths) path = {anywhere(), anywhere(), anywhere()};
  paths[7].clear();
  const Execution execution(2);
  const auto matrix_of = [&](std::size_t first, std::size_t rows) {
    const auto source = [&paths, first](std::size_t row, RowBuilder& builder) {
      builder.add_path(paths[first + row]);
    };
    return RayMatrix(grid, interpolation, rows, source, execution, 0, even_blocks(rows, 2));
  };
  const RayMatrix exact = matrix_of(0, 200);
  RayMatrix packed = matrix_of(0, 120);
  RayMatrix rest = matrix_of(120, 80);
  packed.pack(execution);
  rest.pack(execution);
  packed.append(rest);

  const std::vector<double> ones(grid.size(), 1);
  std::vector<double> rough(grid.size());
  std::vector<Float4> image(grid.size());
  for (std::size_t i = 0; i < grid.size(); ++i) {
    rough[i] = random.uniform(1, 2);
    image[i].lanes[0] = static_cast<float>(rough[i]);
  }
  const std::vector<double> lengths = packed.apply(ones.data(), execution);
  const std::vector<double> true_lengths = exact.apply(ones.data(), execution);
  const std::vector<double> times = packed.apply(rough.data(), execution);
  const std::vector<double> true_times = exact.apply(rough.data(), execution);
  // Half a level of rounding. A spline's coefficients are up to three times as rough on each axis.
  const double error = 0.5 / 254 * (interpolation == Interpolation::kCubic ? std::pow(3, D) : 1);
  for (std::size_t row = 0; row < paths.size(); ++row) {
    CHECK_NEAR(lengths[row], true_lengths[row], 1e-6 * true_lengths[row]);
    CHECK_NEAR(times[row], true_times[row], error * true_times[row]);
  }

  const auto reply = [](std::size_t /*row*/, Float4 product, Float4* extra) {
    *extra += product;
    return product;
  };
  std::vector<Float4> sums;
  packed.round_trip_of_first(image.data(), reply, 1, sums, execution);
  const std::vector<double> expected = packed.column_sums(times.data(), false, execution);
  for (std::size_t i = 0; i < expected.size(); ++i)
    CHECK_NEAR(sums[i].lanes[0], expected[i], 1e-5 * expected[i]);
  const double total = std::accumulate(times.begin(), times.end(), 0.0);
  CHECK_NEAR(sums[expected.size()].lanes[0], total, 1e-5 * total);
}

TEST(packed_rows_keep_their_lengths_and_nearly_their_products) {
  for (const Interpolation interpolation : kInterpolations) {
    check_packing<2>({{23, 17}, {0.1, 0.2}}, interpolation);
    check_packing<2>({{40, 2}, {0.1, 0.2}}, interpolation);
    check_packing<3>({{11, 3, 13}, {0.1, 0.2, 0.1}}, interpolation);
  }
}

}  // namespace
}  // namespace bentray::testing
