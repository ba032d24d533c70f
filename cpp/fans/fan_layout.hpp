// A fan on a circle, sorted: its points anticlockwise, and each point's rays by their angle.
#pragma once

#include <cstddef>
#include <vector>

#include "geometry/point.hpp"
#include "shooting/shooter.hpp"

namespace bentray {

// A sample of an angle, and the stretch of angles for which it stands.
struct Bin {
  double angle;
  double low;
  double high;

  [[nodiscard]] bool covers(double other) const { return low <= other && other <= high; }
};

class FanLayout {
 public:
  // Its angle is from the inward normal, anticlockwise.
  struct FanRay : Bin {
    std::size_t ray;
    Point direction;
  };
  // The rays that enter at one point. Its angle is that of the point, seen from the centre.
  struct SourceFan : Bin {
    Point position;
    Point inward;
    std::vector<FanRay> rays;

    [[nodiscard]] double angle_of(Point direction) const;
    [[nodiscard]] std::size_t nearest_by_angle(double incidence) const;
  };

  // Rays that do not point inward are left out.
  FanLayout(Point centre, double radius, const std::vector<Launch>& launches);

  [[nodiscard]] Point centre() const { return centre_; }
  [[nodiscard]] double radius() const { return radius_; }
  [[nodiscard]] std::size_t ray_count() const { return ray_count_; }
  [[nodiscard]] const std::vector<SourceFan>& source_fans() const { return source_fans_; }

  // How many points a whole circle would hold at this density; zero if no ray enters.
  [[nodiscard]] double points_to_a_turn() const;

  // The source fan whose bin holds a point of the circle; the number of fans if it lies in a
  // hole.
  [[nodiscard]] std::size_t sheaf_at(Point on_circle) const;

  // For each ray, the arc length times the angle for which it stands.
  [[nodiscard]] std::vector<double> weights() const;

 private:
  Point centre_;
  double radius_;
  std::size_t ray_count_;
  std::vector<SourceFan> source_fans_;
};

}  // namespace bentray
