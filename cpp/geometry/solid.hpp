// Where rays may travel in space: what lies within all of some simple surfaces.
#pragma once

#include <optional>
#include <type_traits>
#include <vector>

#include "geometry/domain.hpp"
#include "geometry/face_tree.hpp"
#include "geometry/grid.hpp"
#include "geometry/point.hpp"

namespace bentray {

// Its surface belongs to it, and so does a margin of rounding beyond.
class Solid {
 public:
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

  // `low` and `high` are the corners of the bounding box.
  Solid(const std::vector<Face>& faces, std::optional<Round> round, std::optional<Ground> ground,
        Point3 low, Point3 high);

  // The nearest of the surfaces.
  [[nodiscard]] Wall wall(Point3 p) const;
  [[nodiscard]] double depth(Point3 p) const { return wall(p).depth; }
  // p itself if it is inside; otherwise a point of the surface near it.
  [[nodiscard]] Point3 nearest(Point3 p) const;
  // How far along the segment from a, which is inside, to b one gets before leaving: 0 to 1. Each
  // surface near a is taken for a plane, so that a short move may slide along a curved one.
  [[nodiscard]] double reach(Point3 a, Point3 b) const;

  [[nodiscard]] bool is_convex() const { return !ground_ || steepest_ == 0; }
  // The diagonal of the bounding box.
  [[nodiscard]] double size() const { return size_; }
  [[nodiscard]] double margin() const { return 1e-9 * size_; }
  [[nodiscard]] bool contains(Point3 p) const { return depth(p) >= -margin(); }
  // Whether the segment from a, which is inside, to b lies in the solid. It is held against the
  // ground twice in each cell of the heights.
  [[nodiscard]] bool sees(Point3 a, Point3 b) const;

 private:
  [[nodiscard]] Wall under_ground(Point3 p) const;
  template <class Visit>
  void for_each_wall(Point3 p, Visit visit) const;

  FaceTree faces_;
  std::optional<Round> round_;
  std::optional<Ground> ground_;
  double size_;
  double steepest_ = 0;  // slope of the ground
};

template <int D>
using DomainIn = std::conditional_t<D == 2, Domain, Solid>;

}  // namespace bentray
