#include "metric/metric.hpp"

#include <algorithm>
#include <cmath>

namespace bentray {

double Metric::least() const {
  return std::min(anisotropy_.ratio, 1.0) * std::min(1 + anisotropy_.bulge, 1.0);
}

double Metric::most() const {
  return std::max(anisotropy_.ratio, 1.0) * std::max(1 + anisotropy_.bulge, 1.0);
}

Stretch Metric::stretch(Point a, Point b) const {
  const Point step = b - a;
  const double square = dot(step, step);
  if (is_isotropic() || !(square > 0)) return {};

  // How far the step goes along the axis: in wood, how much its radius grows.
  const Point given{anisotropy_.x, anisotropy_.y};
  Point start_axis = given;
  Point end_axis = given;
  double along = dot(given, step);
  if (!is_uniform()) {
    start_axis = unit(a - given);
    end_axis = unit(b - given);
    along = dot(step, (a - given) + (b - given)) / (distance(a, given) + distance(b, given));
  }
  const double share = along / square;
  const Profile g = profile_by_sine(anisotropy_, std::max(1 - share * along, 0.0));
  const double pull = 2 * g.slope * share;
  return {g.value, pull * (start_axis - share * step), pull * (share * step - end_axis)};
}

bool Metric::is_short(Point a, Point b, double tolerance) const {
  if (is_uniform()) return true;
  // A turn of phi costs at most about (ratio^2 - 1) phi^2 / 24 of the length.
  const Point pith{anisotropy_.x, anisotropy_.y};
  const Point chord = unit(a - pith) - unit(b - pith);
  return (most() * most() / (least() * least()) - 1) * dot(chord, chord) <= 24 * tolerance;
}

Profile Metric::profile(Point at, Point heading) const {
  const Axis axis = axis_at(anisotropy_, at.x, at.y);
  const Point fast{axis.x, axis.y};
  return profile_by_angle(anisotropy_, dot(fast, heading), cross(fast, heading));
}

Point Metric::momentum(Point at, Point heading) const {
  if (is_isotropic()) return heading;
  const Profile g = profile(at, heading);
  return g.value * heading + g.slope * left_of(heading);
}

double Metric::stiffness(Point at, Point heading) const {
  if (is_isotropic()) return 1;
  const Profile g = profile(at, heading);
  return 1 + g.curve / g.value;
}

}  // namespace bentray
