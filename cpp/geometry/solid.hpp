// Where rays may travel in space: what lies within all of some simple surfaces.
#pragma once

#include <optional>
#include <vector>

#include "geometry/grid.hpp"
#include "geometry/point.hpp"

namespace bentray {

class Solid {
 public:
  struct Face {
    Point3 outward;  // of unit length
    double offset;   // of its plane from the origin, along that
  };
  // A ball; or, if it is upright, a vertical cylinder with no ends.
  struct Round {
    Point3 centre;
    double radius;
    bool is_upright;
  };
  // Heights on a grid, bilinear between its nodes, and level beyond.
  struct Ground {
    Point origin;
    Grid grid;
    std::vector<double> heights;
  };
  // The nearest of the surfaces.
  struct Wall {
    double depth;  // positive inside; it may be too small in size
    Point3 outward;
  };

  // `size` is the diagonal of the bounding box.
  Solid(std::vector<Face> faces, std::optional<Round> round, std::optional<Ground> ground,
        double size);

  [[nodiscard]] Wall wall(Point3 p) const;
  [[nodiscard]] double depth(Point3 p) const { return wall(p).depth; }
  // p itself if it is inside; otherwise a point of the surface near it.
  [[nodiscard]] Point3 nearest(Point3 p) const;

  [[nodiscard]] bool is_convex() const { return !ground_ || steepest_ == 0; }
  [[nodiscard]] double size() const { return size_; }
  [[nodiscard]] double margin() const { return 1e-9 * size_; }
  [[nodiscard]] bool contains(Point3 p) const { return depth(p) >= -margin(); }

 private:
  [[nodiscard]] Wall under_ground(Point3 p) const;

  std::vector<Face> faces_;
  std::optional<Round> round_;
  std::optional<Ground> ground_;
  double size_;
  double steepest_ = 0;  // slope of the ground
};

}  // namespace bentray
