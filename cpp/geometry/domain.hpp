// Where rays may travel.
#pragma once

#include <vector>

#include "geometry/point.hpp"

namespace bentray {

// A point of the outline, with what a wave that creeps along it would meet.
struct RimPoint {
  Point position;
  Point outward;
  double curvature;
};

struct Corner {
  Point position;
  Point outward;  // halfway between its two edges
};

// A closed region. Its outline belongs to it, and so does a margin of rounding beyond.
class Domain {
 public:
  virtual ~Domain() = default;

  // Positive inside. Exact near the outline; farther off its size may be too small.
  [[nodiscard]] virtual double depth(Point p) const = 0;

  // The nearest point of the domain: p itself if it is inside.
  [[nodiscard]] virtual Point nearest(Point p) const = 0;

  // How far along the segment from a, which is inside, to b one gets before leaving: 0 to 1.
  [[nodiscard]] virtual double reach(Point a, Point b) const = 0;

  // Points round the outline, corners included, at most `spacing` apart.
  [[nodiscard]] virtual std::vector<RimPoint> rim(double spacing) const = 0;

  // The corners that point into the domain, round which a shortest path can wrap. By rising x.
  [[nodiscard]] const std::vector<Corner>& inward_corners() const { return inward_corners_; }
  [[nodiscard]] bool is_convex() const { return inward_corners_.empty(); }

  // The diagonal of the bounding box.
  [[nodiscard]] double size() const { return size_; }
  [[nodiscard]] double margin() const { return 1e-12 * size_; }
  [[nodiscard]] bool contains(Point p) const { return depth(p) >= -margin(); }

  // Whether the whole segment from a, which is inside, to b lies in the domain.
  [[nodiscard]] bool sees(Point a, Point b) const {
    return is_convex() ? contains(b) : reach(a, b) == 1;
  }

 protected:
  double size_ = 0;
  std::vector<Corner> inward_corners_;
};

}  // namespace bentray
