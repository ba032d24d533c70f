#include <algorithm>
#include <cstdint>
#include <vector>

#include "geometry/corners.hpp"
#include "geometry/polygon.hpp"
#include "marching/marcher.hpp"
#include "media.hpp"
#include "paths/bender.hpp"

namespace bentray::testing {
namespace {

// Of the time field itself, before any path is bent.
double marching_error(int cells, Point source) {
  const Field field = sampled(unit_square(cells), Interpolation::kCubic, gradient_slowness);
  const Polygon box({{0, 0}, {1, 0}, {1, 1}, {0, 1}});
  const Lattice lattice(field, box, field.grid());
  const Execution execution(1);
  Marcher marcher(lattice, execution);
  marcher.march(source, {{1, 0}, {0, 0}, {1, 1}});
  double sum = 0;
  for (int i = 1; i < 8; ++i) {
    const int ix = 7 * cells / 8;
    const int iy = i * cells / 8;
    const double time = marcher.time(lattice.site_of({ix, iy})) * lattice.time_unit();
    sum += std::abs(time - gradient_time(source, field.grid().node({ix, iy})));
  }
  return sum / 7;
}

TEST(marching_is_of_second_order_until_its_buckets_show) {
  const Point node{0.125, 0.25};
  CHECK_NEAR(std::log2(marching_error(16, node) / marching_error(32, node)), 2, 0.2);
}

TEST(a_source_may_lie_between_nodes) {
  Random random(1);
  for (int trial = 0; trial < 5; ++trial) {
    const Point source{random.uniform(0.1, 0.3), random.uniform(0.1, 0.3)};
    // A hundredth of the time across one cell.
    CHECK_AT_MOST(marching_error(64, source), 0.01 / 64);
  }
}

TEST(the_queue_gives_its_buckets_in_order_however_far_apart) {
  Random random(1);
  BucketQueue queue;
  std::vector<std::int64_t> buckets;
  const auto push_after = [&](std::int64_t bucket) {
    buckets.push_back(bucket + static_cast<std::int64_t>(std::pow(10, random.uniform(0, 6))));
    queue.push(buckets.back(), static_cast<std::uint32_t>(buckets.size() - 1));
  };
  push_after(0);
  std::vector<std::int64_t> popped;
  while (!queue.empty()) {
    queue.pop([&](std::uint32_t site) { popped.push_back(buckets[site]); });
    for (int i = 0; i < 2 && buckets.size() < 5000; ++i) push_after(popped.back());
  }
  std::sort(buckets.begin(), buckets.end());
  CHECK(popped == buckets);
}

TEST(a_slack_path_is_pulled_taut_round_the_tip_of_a_crack) {
  const Field field = sampled(unit_square(20), Interpolation::kBilinear, [](Point) { return 1.0; });
  const Point tip{0.5, 0.4};
  const Polygon body({{0, 0}, {1, 0}, {1, 1}, {0.500001, 1}, tip, {0.5, 1}, {0, 1}});
  Path path{{0.45, 0.9}, {0.4, 0.6}, {0.42, 0.3}, {0.55, 0.25}, {0.6, 0.5}, {0.52, 0.7}};
  const double taut = distance(path.front(), tip) + distance(tip, path.back());
  CHECK_NEAR(Bender(field, body, 0.05, 1e-9, chosen_instruction_set()).bend(path), taut, 1e-8);
}

TEST(the_way_round_a_tooth_takes_both_its_corners) {
  const Polygon body({{0, 0}, {5, 0}, {5, 3}, {3, 3}, {3, 1}, {2, 1}, {2, 3}, {0, 3}});
  CHECK((way_round(body, {1, 2}, {4, 2}, 1.5) == Path{{2, 1}, {3, 1}}));
  CHECK(way_round(body, {1, 2}, {4, 2}, 0.5).empty());
  CHECK(blocked_side(body, {1, 2}, {2, 1}, {3, 1}) == 1);
  CHECK(blocked_side(body, {3, 1}, {2, 1}, {1, 2}) == -1);
}

}  // namespace
}  // namespace bentray::testing
