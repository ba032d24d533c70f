// The flat faces of a convex body, in an octree. The hull of a bowl of sensors has thousands.
#pragma once

#include <cstddef>
#include <vector>

#include "geometry/point.hpp"

namespace bentray {

// A surface, as seen from a point.
struct Wall {
  double depth;  // positive inside; far from the surface it may be too small in size
  Point3 outward;
};

struct Face {
  Point3 outward;  // of unit length
  double offset;   // of its plane from the origin, along that

  [[nodiscard]] double depth(Point3 p) const { return offset - dot(outward, p); }
};

class FaceTree {
 public:
  // `low` and `high` are the corners of the body's bounding box.
  FaceTree(const std::vector<Face>& faces, Point3 low, Point3 high);

  // Calls visit(wall) for some of the faces, the nearest to p among them. Far from the surface,
  // a depth that is too small in size may stand for them.
  template <class Visit>
  void for_each_near(Point3 p, Visit visit) const {
    const Box* box = boxes_.data();
    // Beyond the tree, the bounding box stands in for the faces that are not listed.
    if (box->children != 0) {
      if (const Wall wall = bounding_wall(p); wall.depth < 0) visit(wall);
    }
    while (box->children != 0) {
      const Point3 centre = box->centre;
      box = &boxes_[box->children + (p.x > centre.x ? 4 : 0) + (p.y > centre.y ? 2 : 0) +
                    (p.z > centre.z ? 1 : 0)];
    }
    for (std::size_t i = box->first; i < box->end; ++i) {
      visit(Wall{faces_[i].depth(p), faces_[i].outward});
    }
  }

 private:
  struct Box {
    Point3 centre;
    std::size_t children;  // the first of eight; zero if it has none
    std::size_t first;     // of its faces
    std::size_t end;
  };

  [[nodiscard]] Wall bounding_wall(Point3 p) const;
  void fill(std::size_t box, Point3 half, const std::vector<Face>& faces, int level);

  Point3 low_;
  Point3 high_;
  std::vector<Box> boxes_;
  std::vector<Face> faces_;
};

}  // namespace bentray
