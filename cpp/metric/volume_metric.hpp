// How long a short step in space takes.
#pragma once

#include "geometry/point.hpp"
#include "metric/metric.hpp"

namespace bentray {

// A length along the axis that takes as long as the step, and its gradients by the step's ends.
struct StepLength {
  double length;
  Point3 by_start;
  Point3 by_end;
};

class VolumeMetric {
 public:
  VolumeMetric() = default;
  // The same about one axis, which has unit length.
  VolumeMetric(const Anisotropy& profile, Point3 axis) : section_(profile), axis_(axis) {}
  // Upright wood, which is `grain` times as fast along the grain as along the radius.
  VolumeMetric(const Metric& wood, double grain) : section_(wood), per_grain_(1 / grain) {}

  [[nodiscard]] const Metric& section() const { return section_; }
  [[nodiscard]] StepLength step(Point3 a, Point3 b) const;
  [[nodiscard]] double length(Point3 a, Point3 b) const {
    return section_.is_isotropic() ? distance(a, b) : step(a, b).length;
  }
  // The length of a unit step along each axis of the grid; in wood, its mean round the pith.
  [[nodiscard]] Point3 along_axes() const;

 private:
  Metric section_;
  Point3 axis_;
  double per_grain_ = 1;
};

}  // namespace bentray
