#include "geometry/edge_slabs.hpp"

namespace bentray {
namespace {

// About one slab for each edge is quickest. The limit bounds the memory where all edges are wide.
constexpr std::size_t kMostSlabs = 512;

}  // namespace

EdgeSlabs::EdgeSlabs(const std::vector<Point>& ring, double margin) : margin_(margin) {
  const auto [leftmost, rightmost] =
      std::minmax_element(ring.begin(), ring.end(), [](Point a, Point b) { return a.x < b.x; });
  std::vector<std::vector<Edge>> slabs(std::min(ring.size(), kMostSlabs));
  left_ = leftmost->x;
  last_slab_ = static_cast<double>(slabs.size() - 1);
  per_width_ = (last_slab_ + 1) / (rightmost->x - left_);

  Point from = ring.back();
  for (const Point to : ring) {
    const Point normal = left_of(unit(to - from));
    const std::size_t last = slab_of(std::max(from.x, to.x) + margin);
    for (std::size_t slab = slab_of(std::min(from.x, to.x) - margin); slab <= last; ++slab) {
      slabs[slab].push_back({normal, dot(normal, from)});
    }
    from = to;
  }

  first_edge_.push_back(0);
  for (const std::vector<Edge>& slab : slabs) {
    edges_.insert(edges_.end(), slab.begin(), slab.end());
    first_edge_.push_back(edges_.size());
  }
}

}  // namespace bentray
