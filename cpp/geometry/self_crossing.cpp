#include "geometry/self_crossing.hpp"

#include <algorithm>
#include <numeric>

namespace bentray {
namespace {

bool segments_meet(Point a, Point b, Point c, Point d, double margin) {
  if (std::min({distance_to_segment(a, b, c), distance_to_segment(a, b, d),
                distance_to_segment(c, d, a), distance_to_segment(c, d, b)}) <= margin) {
    return true;
  }
  // Rounding gives collinear points any sign, so a side counts only beyond the margin.
  const auto straddles = [margin](Point from, Point to, Point p, Point q) {
    const double side_p = cross(unit(to - from), p - from);
    const double side_q = cross(unit(to - from), q - from);
    return std::min(side_p, side_q) < -margin && std::max(side_p, side_q) > margin;
  };
  return straddles(a, b, c, d) && straddles(c, d, a, b);
}

}  // namespace

std::optional<std::pair<std::size_t, std::size_t>> self_crossing(const std::vector<Point>& ring) {
  const std::size_t n = ring.size();
  const auto at = [&](std::size_t i) { return ring[i % n]; };
  const auto left = [&](std::size_t i) { return std::min(at(i).x, at(i + 1).x); };
  double extent = 0;
  for (const Point vertex : ring) extent = std::max(extent, distance(vertex, ring[0]));
  const double margin = 1e-13 * extent;

  // Sweep from left to right, so that only edges that overlap in x are compared.
  std::vector<std::size_t> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](auto i, auto j) { return left(i) < left(j); });
  for (std::size_t k = 0; k < n; ++k) {
    const std::size_t i = order[k];
    const bool doubles_back = distance_to_segment(at(i), at(i + 1), at(i + 2)) <= margin ||
                              distance_to_segment(at(i + 1), at(i + 2), at(i)) <= margin;
    if (doubles_back) return std::pair{i, (i + 1) % n};
    const double right = std::max(at(i).x, at(i + 1).x) + margin;
    for (std::size_t l = k + 1; l < n && left(order[l]) <= right; ++l) {
      const std::size_t j = order[l];
      if ((i + 1) % n == j || (j + 1) % n == i) continue;
      if (segments_meet(at(i), at(i + 1), at(j), at(j + 1), margin)) return std::minmax(i, j);
    }
  }
  return std::nullopt;
}

}  // namespace bentray
