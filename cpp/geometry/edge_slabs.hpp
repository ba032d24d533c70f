// A polygon's edges sorted into upright slabs, to prove quickly that a segment meets none.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "geometry/point.hpp"

namespace bentray {

class EdgeSlabs {
 public:
  EdgeSlabs() = default;
  // An edge that comes within `margin` of a segment counts as met.
  EdgeSlabs(const std::vector<Point>& ring, double margin);

  // True only if the segment meets no edge. False proves nothing.
  [[nodiscard]] bool is_clear(Point a, Point b) const {
    const Edge* const end = edges_.data() + first_edge_[slab_of(std::max(a.x, b.x)) + 1];
    const Edge* edge = edges_.data() + first_edge_[slab_of(std::min(a.x, b.x))];
    for (; edge != end; ++edge) {
      const double to_a = dot(edge->normal, a) - edge->level;
      const double to_b = dot(edge->normal, b) - edge->level;
      if (std::min(to_a, to_b) <= margin_ && std::max(to_a, to_b) >= -margin_) return false;
    }
    return true;
  }

 private:
  // The edge's whole line: the points whose dot product with the normal is `level`.
  struct Edge {
    Point normal;
    double level;
  };

  [[nodiscard]] std::size_t slab_of(double x) const {
    return static_cast<std::size_t>(std::min(std::max(0.0, (x - left_) * per_width_), last_slab_));
  }

  double margin_ = 0;
  double left_ = 0;
  double per_width_ = 0;
  double last_slab_ = 0;
  std::vector<std::size_t> first_edge_;  // of each slab, and one past the last
  std::vector<Edge> edges_;
};

}  // namespace bentray
