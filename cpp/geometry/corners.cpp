#include "geometry/corners.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>

namespace bentray {
namespace {

auto first_corner_from(const Domain& domain, double x) {
  const std::vector<Corner>& corners = domain.inward_corners();
  return std::partition_point(corners.begin(), corners.end(),
                              [x](const Corner& corner) { return corner.position.x < x; });
}

// From 0 to 2 pi.
double anticlockwise(Point from, Point to) {
  return kPi - std::atan2(cross(from, to), -dot(from, to));
}

struct Stop {
  Point position;
  double length = std::numeric_limits<double>::infinity();  // of the shortest way here so far
  std::size_t from = 0;
  bool settled = false;
};

// The two ends, then the corners near the segment between them.
std::vector<Stop> stops_near(const Domain& domain, Point a, Point b, double reach) {
  std::vector<Stop> stops{{a, 0}, {b}};
  const double right = std::max(a.x, b.x) + reach;
  for (auto corner = first_corner_from(domain, std::min(a.x, b.x) - reach);
       corner != domain.inward_corners().end() && corner->position.x <= right; ++corner) {
    const Point p = corner->position;
    if (distance_to_segment(a, b, p) <= reach && !(p == a) && !(p == b)) stops.push_back({p});
  }
  return stops;
}

}  // namespace

int blocked_side(const Domain& domain, Point before, Point p, Point after) {
  const double margin = domain.margin();
  for (auto corner = first_corner_from(domain, p.x - margin);
       corner != domain.inward_corners().end() && corner->position.x <= p.x + margin; ++corner) {
    if (std::abs(corner->position.y - p.y) > margin) continue;
    const Point on = after - p;
    return anticlockwise(on, corner->outward) < anticlockwise(on, before - p) ? 1 : -1;
  }
  return 0;
}

// A* search, which asks what a stop can see only where the answer would shorten a way.
std::vector<Point> way_round(const Domain& domain, Point a, Point b, double reach) {
  std::vector<Stop> stops = stops_near(domain, a, b, reach + domain.margin());
  for (std::size_t here = 0; here != 1;) {
    Stop& from = stops[here];
    from.settled = true;
    double least = std::numeric_limits<double>::infinity();
    std::size_t next = 0;
    for (std::size_t i = 1; i < stops.size(); ++i) {
      Stop& stop = stops[i];
      if (stop.settled) continue;
      const double length = from.length + distance(from.position, stop.position);
      if (length < stop.length && domain.sees(from.position, stop.position)) {
        stop.length = length;
        stop.from = here;
      }
      const double whole = stop.length + distance(stop.position, b);
      if (whole < least) {
        least = whole;
        next = i;
      }
    }
    if (next == 0) return {};
    here = next;
  }
  std::vector<Point> way;
  for (std::size_t i = stops[1].from; i != 0; i = stops[i].from) way.push_back(stops[i].position);
  std::reverse(way.begin(), way.end());
  return way;
}

}  // namespace bentray
