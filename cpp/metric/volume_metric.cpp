#include "metric/volume_metric.hpp"

#include <algorithm>
#include <cmath>

namespace bentray {

StepLength VolumeMetric::step(Point3 a, Point3 b) const {
  const Point3 step = b - a;
  const double plain = norm(step);
  if (!(plain > 0)) return {};
  const Point3 heading = (1 / plain) * step;
  if (section_.is_isotropic()) return {plain, -1 * heading, heading};

  if (section_.is_uniform()) {
    const double cosine = dot(axis_, heading);
    const Profile g = profile_by_sine(section_.anisotropy(), std::max(1 - cosine * cosine, 0.0));
    const Point3 by_end = g.value * heading + (2 * g.slope * cosine) * (cosine * heading - axis_);
    return {plain * g.value, -1 * by_end, by_end};
  }

  const Stretch stretch = section_.stretch(plan_of(a), plan_of(b));
  const double level = norm(plan_of(step));
  const double across = level * stretch.factor;
  const double up = step.z * per_grain_;
  const double length = std::sqrt(across * across + up * up);
  const Point pull = stretch.factor * unit(plan_of(step));
  const Point by_start = (across / length) * (level * stretch.by_start - pull);
  const Point by_end = (across / length) * (level * stretch.by_end + pull);
  const double lift = up * per_grain_ / length;
  return {length, {by_start.x, by_start.y, -lift}, {by_end.x, by_end.y, lift}};
}

Point3 VolumeMetric::along_axes() const {
  if (section_.is_uniform())
    return {length({}, {1, 0, 0}), length({}, {0, 1, 0}), length({}, {0, 0, 1})};
  const double level = std::sqrt(section_.anisotropy().ratio);
  return {level, level, per_grain_};
}

}  // namespace bentray
