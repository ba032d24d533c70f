#include <algorithm>
#include <cmath>
#include <vector>

#include "arrivals/first_arrivals.hpp"
#include "harness.hpp"
#include "marching/small_graph.hpp"
#include "media.hpp"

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
          {},
          size};
}

// Often on a face, an edge or a node, where rounding decides the cell.
template <int D>
Vector<D> somewhere(Random& random, const BasicGrid<D>& grid) {
  Vector<D> p;
  for (int k = 0; k < D; ++k) {
    const double cells = random.uniform(0, grid.shape[k] - 1);
    p[k] = grid.spacing[k] * (random.uniform(0, 1) < 0.4 ? std::round(cells) : cells);
  }
  return p;
}

template <int D>
std::vector<double> rough_slowness(Random& random, const BasicGrid<D>& grid) {
  std::vector<double> slowness(grid.size());
  for (double& value : slowness) value = random.uniform(0.9, 1.1);
  return slowness;
}

std::vector<BasicMetric<3>> each_metric() {
  return {{},
          BasicMetric<3>({Anisotropy::kElliptic, 0.8, 0.03, 1.0 / 3, 2.0 / 3, 2.0 / 3}),
          BasicMetric<3>({Anisotropy::kWood, 1.3, 0.05, 0.6, 0.4, 0, 3})};
}

TEST(the_pieces_of_a_segment_fill_it_and_stay_in_their_cells) {
  Random random(1);
  const BasicGrid<3> grid({4, 2, 6}, {0.3, 1, 0.1});
  for (int trial = 0; trial < 2000; ++trial) {
    double total = 0;
    for_each_piece(grid, somewhere(random, grid), somewhere(random, grid),
                   [&](const BasicPiece<3>& piece) {
                     total += piece.share;
                     for (int k = 0; k < 3; ++k) {
                       CHECK(piece.middle.cell[k] >= 0 && piece.middle.cell[k] + 1 < grid.shape[k]);
                       CHECK_AT_MOST(std::abs(piece.middle.fraction[k] - 0.5), 0.5 + 1e-9);
                     }
                   });
    CHECK_NEAR(total, 1, 1e-12);
  }
}

TEST(a_legs_gradients_match_differences) {
  Random random(2);
  const BasicGrid<3> grid({5, 6, 4}, {0.3, 0.2, 0.4});
  const Point3 a{0.11, 0.23, 0.31};
  const Point3 b{1.03, 0.87, 0.95};
  const Point3 nudge{1e-6, -2e-6, 3e-6};
  for (const BasicMetric<3>& metric : each_metric()) {
    for (const auto interpolation : kInterpolations) {
      const BasicField<3> field(grid, rough_slowness(random, grid), interpolation, metric);
      const SegmentMean<3> mean = field.mean_along(a, b);
      CHECK_NEAR(field.mean_along(a + nudge, b).slowness - mean.slowness, dot(mean.by_start, nudge),
                 1e-10);
      CHECK_NEAR(field.mean_along(a, b + nudge).slowness - mean.slowness, dot(mean.by_end, nudge),
                 1e-10);
    }
  }
}

TEST(a_metrics_expansion_matches_differences_of_its_lengths) {
  const Point3 at{0.2, 0.9, 0.3};
  const Point3 heading = unit(Point3{2, -1, 3});
  const Point3 nudge{1e-3, 2e-3, -1e-3};
  for (const BasicMetric<3>& metric : {each_metric()[1], each_metric()[2]}) {
    const auto length = [&](Point3 from, Point3 step) {
      return metric.length(from - 1e-4 * step, from + 1e-4 * step) / 2e-4;
    };
    const LocalMetric<3> f = local_metric(metric.anisotropy(), at, heading);
    const double above = length(at, heading + nudge);
    const double below = length(at, heading - nudge);
    double curve = 0;
    for (const int k : {0, 1}) curve += f.stiffness[k] * std::pow(dot(f.sides[k], nudge), 2);
    CHECK_NEAR(f.factor, length(at, heading), 1e-8);
    CHECK_NEAR(2 * dot(f.momentum, nudge), above - below, 1e-7);
    CHECK_NEAR(curve, above + below - 2 * length(at, heading), 1e-9);
    CHECK_NEAR(2 * dot(f.gradient, nudge),
               length(at + nudge, heading) - length(at - nudge, heading), 1e-7);
    const Point3 change = metric.momentum(at + 1e-4 * heading, heading) -
                          metric.momentum(at - 1e-4 * heading, heading);
    CHECK_AT_MOST(distance(2e-4 * f.drift, change), 1e-10);
  }
}

template <int D>
void check_kernels(const BasicGrid<D>& grid, Interpolation interpolation, InstructionSet set) {
  Random random(4);
  const BasicField<D> field(grid, rough_slowness(random, grid), interpolation);
  std::vector<Vector<D>> starts;
  std::vector<Vector<D>> ends;
  for (int i = 0; i < 203; ++i) {
    starts.push_back(somewhere(random, grid));
    ends.push_back(i % 50 == 0 ? starts.back() : somewhere(random, grid));
  }
  std::vector<double> values;
  std::vector<SegmentMean<D>> means;
  std::vector<SegmentMean<D>> alone;
  field.slowness(starts, values, set);
  field.mean_along(starts, ends, means, set);
  for (std::size_t i = 0; i < starts.size(); ++i) {
    const SegmentMean<D> wanted = field.mean_along(starts[i], ends[i]);
    CHECK_NEAR(values[i], field.slowness(starts[i]), 1e-13);
    CHECK_NEAR(means[i].slowness, wanted.slowness, 1e-13);
    // Across a face of a cell, the gradient of a segment within that face has two values.
    const Vector<D> step = ends[i] - starts[i];
    CHECK_NEAR(dot(means[i].by_start, step), dot(wanted.by_start, step), 1e-11);
    if (smallest(scaled(step, step)) > 0)
      CHECK_AT_MOST(distance(means[i].by_end, wanted.by_end), 1e-11);
    field.mean_along({starts[i]}, {ends[i]}, alone, set);
    CHECK(alone[0].slowness == means[i].slowness && alone[0].by_end == means[i].by_end);
  }
}

TEST(segments_side_by_side_get_the_means_that_they_get_alone) {
  for (const InstructionSet set : available_instruction_sets()) {
    for (const auto interpolation : kInterpolations) {
      check_kernels(Grid({7, 5}, {0.3, 0.2}), interpolation, set);
      check_kernels(BasicGrid<3>({5, 2, 8}, {0.31, 0.23, 0.47}), interpolation, set);
    }
  }
}

TEST(a_body_with_many_faces_has_the_depth_of_its_nearest) {
  Random random(5);
  const auto anywhere = [&random](double reach) {
    return reach * Point3{random.uniform(-1, 1), random.uniform(-1, 1), random.uniform(-1, 1)};
  };
  std::vector<Face> faces;
  for (int i = 0; i < 300; ++i) faces.push_back({unit(anywhere(1)), 1});
  const Solid solid(faces, {}, {}, {-1.2, -1.2, -1.2}, {1.2, 1.2, 1.2});
  for (int trial = 0; trial < 3000; ++trial) {
    const Point3 p = anywhere(trial % 10 == 0 ? 5 : 1.2);
    double depth = 1;
    for (const Face& face : faces) depth = std::min(depth, face.depth(p));
    CHECK((solid.depth(p) > 0) == (depth > 0));
    CHECK_AT_MOST(std::abs(solid.depth(p)), std::abs(depth));
    if (std::abs(depth) < 0.03) CHECK(solid.depth(p) == depth);
  }
}

TEST(every_pair_gets_a_time_within_the_bounds_in_a_wild_medium) {
  Random random(3);
  for (const BasicGrid<3>& grid :
       {BasicGrid<3>({2, 2, 2}, {1, 1, 1}), BasicGrid<3>({7, 3, 9}, {1, 0.4, 0.3})}) {
    std::vector<double> slowness(grid.size());
    for (double& value : slowness) value = std::exp(random.uniform(0, 4));
    const BasicField<3> field(grid, slowness, Interpolation::kBilinear);
    std::vector<Point3> sources(40, somewhere(random, grid));
    std::vector<Point3> receivers = sources;
    for (std::size_t i = 1; i < receivers.size(); ++i) receivers[i] = somewhere(random, grid);
    // No shot ray is earlier than the speed allows.
    for (const auto& shot : first_arrivals(field, box(grid.far_corner()), sources, receivers,
                                           {1e-4, true, Engine::kShooting}, Execution(2))) {
      if (shot.status != Status::kArrived) continue;
      CHECK_AT_MOST(0.99 * distance(shot.path.front(), shot.path.back()) * field.lowest(),
                    shot.time);
    }
    const auto arrivals = first_arrivals(field, box(grid.far_corner()), sources, receivers,
                                         {1e-4, true}, Execution(2));
    for (std::size_t i = 0; i < arrivals.size(); ++i) {
      const double range = distance(sources[i], receivers[i]);
      CHECK_AT_MOST(range * field.lowest(), arrivals[i].time + 1e-12);
      CHECK_AT_MOST(arrivals[i].time, 1.0001 * field.time_along(sources[i], receivers[i]));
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
