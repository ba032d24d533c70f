#pragma once

#include <cstddef>
#include <vector>

#include "geometry/domain.hpp"
#include "geometry/edge_slabs.hpp"

namespace bentray {

// A simple polygon, convex or not, in either winding.
class Polygon final : public Domain {
 public:
  explicit Polygon(std::vector<Point> vertices);

  [[nodiscard]] double depth(Point p) const override;
  [[nodiscard]] Point nearest(Point p) const override;
  [[nodiscard]] double reach(Point a, Point b) const override;
  [[nodiscard]] std::vector<RimPoint> rim(double spacing) const override;

 private:
  // A square of the plane. Near the outline it lists every edge that can be the nearest to a
  // point of it; elsewhere it has no edges, and a depth that none of its points falls short of.
  struct Bucket {
    int first = 0;
    int count = 0;
    double depth = 0;
  };
  struct Contact {
    Point position;
    double depth;
  };

  [[nodiscard]] Point end_of(std::size_t edge) const {
    return vertices_[edge + 1 == vertices_.size() ? 0 : edge + 1];
  }
  [[nodiscard]] Contact contact(Point p, const int* edges, std::size_t count) const;
  [[nodiscard]] const Bucket* bucket_at(Point p) const;
  void find_inward_corners();
  void fill_buckets(int ix, int iy, int width, const std::vector<int>& edges);

  std::vector<Point> vertices_;  // anticlockwise
  std::vector<Point> outward_;   // for each edge
  std::vector<int> all_edges_;
  EdgeSlabs slabs_;
  Point low_;
  double bucket_width_ = 0;
  std::vector<Bucket> buckets_;
  std::vector<int> bucket_edges_;
};

}  // namespace bentray
