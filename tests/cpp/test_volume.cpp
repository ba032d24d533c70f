#include <cmath>
#include <vector>

#include "arrivals/volume_arrivals.hpp"
#include "harness.hpp"
#include "marching/small_graph.hpp"

namespace bentray::testing {
namespace {

Solid box(Point3 size) {
  return {{{{-1, 0, 0}, 0},
           {{0, -1, 0}, 0},
           {{0, 0, -1}, 0},
           {{1, 0, 0}, size.x},
           {{0, 1, 0}, size.y},
           {{0, 0, 1}, size.z}},
          {},
          {},
          norm(size)};
}

// Often on a face, an edge or a node, where rounding decides the cell.
Point3 somewhere(Random& random, const VolumeGrid& grid) {
  const auto along = [&](int axis) {
    const double cells = random.uniform(0, grid.shape[axis] - 1);
    return grid.spacing[axis] * (random.uniform(0, 1) < 0.4 ? std::round(cells) : cells);
  };
  return {along(0), along(1), along(2)};
}

TEST(the_pieces_of_a_segment_fill_it_and_stay_in_their_cells) {
  Random random(1);
  const VolumeGrid grid({4, 2, 6}, {0.3, 1, 0.1});
  for (int trial = 0; trial < 2000; ++trial) {
    double total = 0;
    for_each_piece(grid, somewhere(random, grid), somewhere(random, grid),
                   [&](const auto& cell, Point3 start, Point3 span, double, double share) {
                     total += share;
                     for (int k = 0; k < 3; ++k) {
                       CHECK(cell[k] >= 0 && cell[k] + 1 < grid.shape[k]);
                       CHECK_AT_MOST(std::abs(start[k] + 0.5 * span[k] - 0.5), 0.5 + 1e-9);
                     }
                   });
    CHECK_NEAR(total, 1, 1e-12);
  }
}

TEST(a_legs_gradients_match_differences) {
  Random random(2);
  const VolumeGrid grid({5, 6, 4}, {0.3, 0.2, 0.4});
  std::vector<double> slowness(grid.size());
  for (double& value : slowness) value = random.uniform(0.9, 1.1);
  const Metric wood({Anisotropy::kWood, 1.3, 0.05, 0.6, 0.4});
  const VolumeMetric tilted({Anisotropy::kElliptic, 0.8, 0.03, 1, 0}, unit(Point3{1, 2, 2}));
  const Point3 a{0.11, 0.23, 0.31};
  const Point3 b{1.03, 0.87, 0.95};
  const Point3 nudge{1e-6, -2e-6, 3e-6};
  for (const VolumeMetric& metric : {VolumeMetric(), tilted, VolumeMetric(wood, 3)}) {
    for (const auto interpolation : {Interpolation::kBilinear, Interpolation::kCubic}) {
      const VolumeField field(grid, slowness, interpolation, metric);
      const LegTime leg = field.along(a, b);
      CHECK_NEAR(field.along(a + nudge, b).time - leg.time, dot(leg.by_start, nudge), 1e-10);
      CHECK_NEAR(field.along(a, b + nudge).time - leg.time, dot(leg.by_end, nudge), 1e-10);
    }
  }
}

TEST(every_pair_gets_a_time_within_the_bounds_in_a_wild_medium) {
  Random random(3);
  for (const VolumeGrid& grid :
       {VolumeGrid({2, 2, 2}, {1, 1, 1}), VolumeGrid({7, 3, 9}, {1, 0.4, 0.3})}) {
    std::vector<double> slowness(grid.size());
    for (double& value : slowness) value = std::exp(random.uniform(0, 4));
    const VolumeField field(grid, slowness, Interpolation::kBilinear);
    std::vector<Point3> sources(40, somewhere(random, grid));
    std::vector<Point3> receivers = sources;
    for (std::size_t i = 1; i < receivers.size(); ++i) receivers[i] = somewhere(random, grid);
    const auto arrivals = first_arrivals(field, box(grid.far_corner()), sources, receivers,
                                         {1e-4, true}, Execution(2));
    for (std::size_t i = 0; i < arrivals.size(); ++i) {
      const double range = distance(sources[i], receivers[i]);
      CHECK_AT_MOST(range * field.lowest(), arrivals[i].time + 1e-12);
      CHECK_AT_MOST(arrivals[i].time, 1.0001 * field.along(sources[i], receivers[i]).time);
      CHECK(arrivals[i].path.front() == sources[i] && arrivals[i].path.back() == receivers[i]);
    }
  }
}

TEST(a_small_graph_takes_the_way_round_a_slow_node) {
  const std::vector<GraphEdge> edges{
      {{0, 1, 0, 1}, 1}, {{0, 2, 0, 2}, 2}, {{1, 3, 1, 3}, 1}, {{2, 3, 2, 3}, 2}};
  const auto times = small_graph_times(edges, {0, 3}, {1, 1, 1, 1, 1, 9, 1, 1}, 4, Execution(1));
  CHECK(times == std::vector<float>({0, 2, 2, 0, 0, 4, 4, 0}));
}

}  // namespace
}  // namespace bentray::testing
