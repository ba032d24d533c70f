#pragma once

#include <vector>

#include "geometry/domain.hpp"

namespace bentray {

class Disk final : public Domain {
 public:
  Disk(Point centre, double radius);

  [[nodiscard]] double depth(Point p) const override { return radius_ - distance(p, centre_); }
  [[nodiscard]] Point nearest(Point p) const override;
  [[nodiscard]] double reach(Point a, Point b) const override;
  [[nodiscard]] std::vector<RimPoint> rim(double spacing) const override;

 private:
  Point centre_;
  double radius_;
};

}  // namespace bentray
