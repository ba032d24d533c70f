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

}  // namespace
}  // namespace bentray::testing
