#include <algorithm>

#include "geometry/disk.hpp"
#include "geometry/polygon.hpp"
#include "geometry/self_crossing.hpp"
#include "media.hpp"

namespace bentray::testing {
namespace {

// The even-odd rule, which shares nothing with the polygon's own test.
bool encloses(const std::vector<Point>& ring, Point p) {
  bool inside = false;
  for (std::size_t i = 0; i < ring.size(); ++i) {
    const Point a = ring[i];
    const Point b = ring[(i + 1) % ring.size()];
    if ((a.y > p.y) != (b.y > p.y) && p.x < a.x + (p.y - a.y) / (b.y - a.y) * (b.x - a.x)) {
      inside = !inside;
    }
  }
  return inside;
}

double first_crossing(const std::vector<Point>& ring, Point from, Point to) {
  double first = 1;
  for (std::size_t i = 0; i < ring.size(); ++i) {
    const Point edge = ring[(i + 1) % ring.size()] - ring[i];
    const double along_segment = cross(ring[i] - from, edge) / cross(to - from, edge);
    const double along_edge = cross(ring[i] - from, to - from) / cross(to - from, edge);
    if (along_segment > 0 && along_edge >= 0 && along_edge <= 1) {
      first = std::min(first, along_segment);
    }
  }
  return first;
}

TEST(a_polygon_agrees_with_brute_force_in_either_winding) {
  Random random(1);
  for (int trial = 0; trial < 10; ++trial) {
    std::vector<Point> ring = star(5 + 9 * trial, random);
    if (trial % 2 == 1) std::reverse(ring.begin(), ring.end());
    const Polygon polygon(ring);
    for (int i = 0; i < 500; ++i) {
      const Point p{random.uniform(-0.2, 1.2), random.uniform(-0.2, 1.2)};
      const Point q{random.uniform(-0.2, 1.2), random.uniform(-0.2, 1.2)};
      CHECK(polygon.contains(p) == encloses(ring, p));
      CHECK(polygon.contains(polygon.nearest(p)));
      if (polygon.contains(p)) CHECK_NEAR(polygon.reach(p, q), first_crossing(ring, p, q), 1e-9);
    }
  }
}

TEST(a_segment_may_run_along_an_edge_or_graze_a_corner_but_not_cross_a_notch) {
  const Polygon valley({{0, 0}, {4, 0}, {4, 2}, {2, 1}, {0, 2}});
  CHECK(valley.inward_corners().size() == 1);
  CHECK(valley.sees({0, 2}, {2, 1}));
  CHECK(valley.sees({0, 1}, {4, 1}));
  CHECK(valley.sees({0, 2}, {4, 0}));
  CHECK(!valley.sees({0, 2}, {4, 2}));
  CHECK(!valley.sees({0, 1.001}, {4, 1.001}));
}

TEST(crossings_and_touches_of_an_outline_are_found) {
  CHECK(self_crossing({{0, 0}, {1, 1}, {1, 0}, {0, 1}}).has_value());
  CHECK(self_crossing({{0, 0}, {2, 0}, {2, 2}, {1, 0}, {0, 2}}).has_value());
  CHECK(self_crossing({{0, 0}, {2, 0}, {1, 0}}).has_value());
  CHECK(!self_crossing({{0, 0}, {1, 0}, {2, 0}, {2, 2}}).has_value());
}

TEST(a_disk_knows_its_depth_and_where_a_segment_leaves) {
  const Disk disk({1, 2}, 5);
  CHECK_NEAR(disk.depth({4, 2}), 2, 1e-14);
  CHECK_NEAR(disk.reach({1, 5}, {9, 5}), 0.5, 1e-14);
  CHECK_AT_MOST(distance(disk.nearest({7, 10}), {4, 6}), 1e-14);
}

}  // namespace
}  // namespace bentray::testing
