#include "geometry/disk.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace bentray {

Disk::Disk(Point centre, double radius) : centre_(centre), radius_(radius) {
  if (!(radius > 0) || !std::isfinite(radius + norm(centre))) {
    throw std::invalid_argument("A disk needs a finite centre and a positive radius.");
  }
  size_ = std::sqrt(8.0) * radius;
}

Point Disk::nearest(Point p) const {
  return depth(p) >= 0 ? p : centre_ + radius_ * unit(p - centre_);
}

double Disk::reach(Point a, Point b) const {
  if (contains(b)) return 1;
  const Point from = a - centre_;
  const double square = dot(b - a, b - a);
  const double half = dot(from, b - a);
  const double root = half * half - square * (dot(from, from) - radius_ * radius_);
  return std::clamp((std::sqrt(std::max(root, 0.0)) - half) / square, 0.0, 1.0);
}

std::vector<RimPoint> Disk::rim(double spacing) const {
  // A multiple of four keeps the symmetries of the grid.
  const int count = 4 * std::max(2, static_cast<int>(std::ceil(0.5 * kPi * radius_ / spacing)));
  std::vector<RimPoint> points;
  for (int i = 0; i < count; ++i) {
    const Point outward{std::cos(2 * kPi * i / count), std::sin(2 * kPi * i / count)};
    points.push_back({centre_ + radius_ * outward, outward, 1 / radius_});
  }
  return points;
}

}  // namespace bentray
