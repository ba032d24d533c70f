// How long a short step takes, as a length along the fast axis that takes as long.
#pragma once

#include <optional>

#include "geometry/point.hpp"
#include "metric/anisotropy.hpp"

namespace bentray {

// A step's length over its Euclidean one, and the gradients of that with respect to the two ends.
struct Stretch {
  double factor = 1;
  Point by_start;
  Point by_end;
};

class Metric {
 public:
  Metric() = default;
  explicit Metric(const Anisotropy& anisotropy) : anisotropy_(anisotropy) {}

  [[nodiscard]] const Anisotropy& anisotropy() const { return anisotropy_; }
  [[nodiscard]] bool is_isotropic() const { return anisotropy_.kind == Anisotropy::kNone; }
  // If so, rays are straight in a uniform medium, and a step may have any length.
  [[nodiscard]] bool is_uniform() const { return anisotropy_.kind != Anisotropy::kWood; }

  [[nodiscard]] std::optional<Point> pith() const {
    return is_uniform() ? std::nullopt : std::optional<Point>({anisotropy_.x, anisotropy_.y});
  }

  // Bounds on the factor.
  [[nodiscard]] double least() const;
  [[nodiscard]] double most() const;

  // In wood it is exact for a radial step, and of second order in the angle about the pith.
  [[nodiscard]] Stretch stretch(Point a, Point b) const;
  [[nodiscard]] double length(Point a, Point b) const {
    return is_isotropic() ? distance(a, b) : distance(a, b) * stretch(a, b).factor;
  }
  // Whether a step turns so little about the pith that its length is good to the tolerance.
  [[nodiscard]] bool is_short(Point a, Point b, double tolerance) const;

  // The gradient of the time on a ray with this heading, over the slowness.
  [[nodiscard]] Point momentum(Point at, Point heading) const;
  // How many times stiffer a path is against a kink than in an isotropic medium.
  [[nodiscard]] double stiffness(Point at, Point heading) const;

 private:
  [[nodiscard]] Profile profile(Point at, Point heading) const;

  Anisotropy anisotropy_;
};

}  // namespace bentray
