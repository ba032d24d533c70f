#include "geometry/polygon.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace bentray {
namespace {

constexpr int kBucketsAcross = 128;
constexpr double kDiagonal = 1.4142135623730951;

double twice_area(const std::vector<Point>& ring) {
  double sum = 0;
  for (std::size_t i = 1; i + 1 < ring.size(); ++i) {
    sum += cross(ring[i] - ring[0], ring[i + 1] - ring[0]);
  }
  return sum;
}

}  // namespace

Polygon::Polygon(std::vector<Point> vertices) : vertices_(std::move(vertices)) {
  const double area = twice_area(vertices_);
  if (area == 0 || !std::isfinite(area)) {
    throw std::invalid_argument("A polygon needs three finite vertices that are not in one line.");
  }
  if (area < 0) std::reverse(vertices_.begin(), vertices_.end());

  Point low = vertices_[0];
  Point high = low;
  for (std::size_t i = 0; i < vertices_.size(); ++i) {
    low = {std::min(low.x, vertices_[i].x), std::min(low.y, vertices_[i].y)};
    high = {std::max(high.x, vertices_[i].x), std::max(high.y, vertices_[i].y)};
    outward_.push_back(left_of(unit(vertices_[i] - end_of(i))));
  }
  size_ = distance(low, high);
  find_inward_corners();
  slabs_ = EdgeSlabs(vertices_, 4 * margin());

  // Rays overstep the outline, so the buckets reach well beyond it.
  const double extent = std::max(high.x - low.x, high.y - low.y);
  low_ = low - 0.125 * Point{extent, extent};
  bucket_width_ = 1.25 * extent / kBucketsAcross;
  buckets_.resize(static_cast<std::size_t>(kBucketsAcross) * kBucketsAcross);
  all_edges_.resize(vertices_.size());
  std::iota(all_edges_.begin(), all_edges_.end(), 0);
  fill_buckets(0, 0, kBucketsAcross, all_edges_);
}

void Polygon::find_inward_corners() {
  for (std::size_t i = 0; i < vertices_.size(); ++i) {
    const std::size_t next = (i + 1) % vertices_.size();
    if (dot(end_of(next) - end_of(i), outward_[i]) <= 0.1 * margin()) continue;
    // The normals cancel at the tip of a crack, and the edges' directions at a shallow dent.
    const Point outward = outward_[i] + outward_[next] + left_of(outward_[next] - outward_[i]);
    inward_corners_.push_back({end_of(i), unit(outward)});
  }
  std::stable_sort(inward_corners_.begin(), inward_corners_.end(),
                   [](const Corner& a, const Corner& b) { return a.position.x < b.position.x; });
}

// Quarters a square of buckets, and hands each quarter only the edges that can matter to it.
void Polygon::fill_buckets(int ix, int iy, int width, const std::vector<int>& edges) {
  const Point centre = low_ + bucket_width_ * Point{ix + 0.5 * width, iy + 0.5 * width};
  const double diagonal = kDiagonal * width * bucket_width_;
  const double depth = contact(centre, edges.data(), edges.size()).depth;
  if (std::abs(depth) > 1.5 * diagonal) {
    for (int i = ix; i < ix + width; ++i) {
      for (int j = iy; j < iy + width; ++j) {
        buckets_[i * kBucketsAcross + j].depth = depth - std::copysign(0.5 * diagonal, depth);
      }
    }
    return;
  }
  std::vector<int> near;
  for (const int edge : edges) {
    const double gap = distance_to_segment(vertices_[edge], end_of(edge), centre);
    if (gap <= std::abs(depth) + 1.001 * diagonal) near.push_back(edge);
  }
  if (width == 1) {
    buckets_[ix * kBucketsAcross + iy] = {static_cast<int>(bucket_edges_.size()),
                                          static_cast<int>(near.size()), 0};
    bucket_edges_.insert(bucket_edges_.end(), near.begin(), near.end());
    return;
  }
  const int half = width / 2;
  for (const int i : {ix, ix + half}) {
    for (const int j : {iy, iy + half}) fill_buckets(i, j, half, near);
  }
}

const Polygon::Bucket* Polygon::bucket_at(Point p) const {
  const Point at = (1 / bucket_width_) * (p - low_);
  const bool covered = at.x >= 0 && at.y >= 0 && at.x < kBucketsAcross && at.y < kBucketsAcross;
  return covered ? &buckets_[static_cast<int>(at.x) * kBucketsAcross + static_cast<int>(at.y)]
                 : nullptr;
}

Polygon::Contact Polygon::contact(Point p, const int* edges, std::size_t count) const {
  double least = std::numeric_limits<double>::infinity();
  std::size_t edge = 0;
  double fraction = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const double along = nearest_fraction(vertices_[edges[i]], end_of(edges[i]), p);
    const Point gap = p - between(vertices_[edges[i]], end_of(edges[i]), along);
    if (dot(gap, gap) < least) {
      least = dot(gap, gap);
      edge = edges[i];
      fraction = along;
    }
  }
  // At a corner, only the sum of both edges' normals tells inside from outside.
  const std::size_t n = vertices_.size();
  Point outward = outward_[edge];
  if (fraction == 0) outward = outward + outward_[(edge + n - 1) % n];
  if (fraction == 1) outward = outward + outward_[(edge + 1) % n];
  const Point position = between(vertices_[edge], end_of(edge), fraction);
  return {position, dot(p - position, outward) <= 0 ? std::sqrt(least) : -std::sqrt(least)};
}

double Polygon::depth(Point p) const {
  // Inside a convex quadrilateral, such as a grid's rectangle, the nearest edge's line will do.
  if (vertices_.size() == 4 && is_convex()) {
    const auto below = [&](int edge) { return dot(vertices_[edge] - p, outward_[edge]); };
    const double least = std::min({below(0), below(1), below(2), below(3)});
    if (least >= 0 || least < -bucket_width_) return least;
  }
  const Bucket* bucket = bucket_at(p);
  if (bucket == nullptr) return -bucket_width_;
  if (bucket->count == 0) return bucket->depth;
  return contact(p, &bucket_edges_[bucket->first], bucket->count).depth;
}

Point Polygon::nearest(Point p) const {
  if (depth(p) >= 0) return p;
  const Bucket* bucket = bucket_at(p);
  if (bucket == nullptr || bucket->count == 0) {
    return contact(p, all_edges_.data(), all_edges_.size()).position;
  }
  return contact(p, &bucket_edges_[bucket->first], bucket->count).position;
}

double Polygon::reach(Point a, Point b) const {
  if (slabs_.is_clear(a, b)) return 1;
  const double length = distance(a, b);
  if (!(length > 0)) return 1;
  if (depth(a) > length) return 1;
  const Point direction = (1 / length) * (b - a);

  // Collect every place where the segment meets the outline, touches included.
  thread_local std::vector<double> cuts;
  cuts.clear();
  for (double along = 0; along < length;) {
    const Bucket* bucket = bucket_at(a + along * direction);
    if (bucket == nullptr || bucket->depth < 0) {
      cuts.push_back(along);  // It is outside here, even if it comes back in.
      break;
    }
    for (int i = 0; i < bucket->count; ++i) {
      const int edge = bucket_edges_[bucket->first + i];
      const Point start = vertices_[edge] - a;
      const Point end = end_of(edge) - a;
      const double start_side = cross(direction, start);
      const double end_side = cross(direction, end);
      if (std::abs(start_side) <= margin()) cuts.push_back(dot(direction, start));
      if (std::abs(end_side) <= margin()) cuts.push_back(dot(direction, end));
      if ((start_side < 0) != (end_side < 0)) {
        cuts.push_back(dot(direction, between(start, end, start_side / (start_side - end_side))));
      }
    }
    along += std::max(bucket->depth, 0.5 * kDiagonal * bucket_width_);
  }

  // Between two such places it lies wholly on one side.
  cuts.push_back(length);
  std::sort(cuts.begin(), cuts.end());
  double from = 0;
  for (const double cut : cuts) {
    const double to = std::min(cut, length);
    if (to <= from) continue;
    if (!contains(a + (0.5 * (from + to)) * direction)) return from / length;
    from = to;
  }
  return 1;
}

std::vector<RimPoint> Polygon::rim(double spacing) const {
  std::vector<RimPoint> points;
  for (std::size_t edge = 0; edge < vertices_.size(); ++edge) {
    const double parts = std::ceil(distance(vertices_[edge], end_of(edge)) / spacing);
    for (int i = 0; i < parts; ++i) {
      points.push_back({between(vertices_[edge], end_of(edge), i / parts), outward_[edge], 0});
    }
  }
  return points;
}

}  // namespace bentray
