// How long a short step takes, as a length along the fast axis that takes as long.
#pragma once

#include <optional>

#include "geometry/point.hpp"
#include "metric/anisotropy.hpp"

namespace bentray {

// A step's length over its Euclidean one, and the gradients of that with respect to the two ends.
template <int D>
struct Stretch {
  double factor = 1;
  Vector<D> by_start;
  Vector<D> by_end;
};

template <int D>
class BasicMetric {
 public:
  BasicMetric() = default;
  explicit BasicMetric(const Anisotropy& anisotropy) : anisotropy_(anisotropy) {}

  [[nodiscard]] const Anisotropy& anisotropy() const { return anisotropy_; }
  [[nodiscard]] bool is_isotropic() const { return anisotropy_.kind == Anisotropy::kNone; }
  // If so, rays are straight in a uniform medium, and a step may have any length.
  [[nodiscard]] bool is_uniform() const { return anisotropy_.kind != Anisotropy::kWood; }

  // Seen from above.
  [[nodiscard]] std::optional<Point> pith() const {
    return is_uniform() ? std::nullopt : std::optional(axis_or_pith<2>(anisotropy_));
  }
  // Where the quickest way from a to b that touches the pith does so, in uniform wood.
  [[nodiscard]] std::optional<Vector<D>> pith_between(Vector<D> a, Vector<D> b) const;

  // Bounds on the factor.
  [[nodiscard]] double least() const;
  [[nodiscard]] double most() const;
  // The factor along each axis of the grid; in wood, its mean round the pith.
  [[nodiscard]] Vector<D> along_axes() const;

  // In wood it is exact for a radial step, and of second order in the angle about the pith.
  [[nodiscard]] Stretch<D> stretch(Vector<D> a, Vector<D> b) const;
  [[nodiscard]] double length(Vector<D> a, Vector<D> b) const {
    return is_isotropic() ? distance(a, b) : distance(a, b) * stretch(a, b).factor;
  }
  // Whether a step turns so little about the pith that its length is good to the tolerance.
  [[nodiscard]] bool is_short(Vector<D> a, Vector<D> b, double tolerance) const;

  // The gradient of the time on a ray with this heading, over the slowness.
  [[nodiscard]] Vector<D> momentum(Vector<D> at, Vector<D> heading) const;

 private:
  Anisotropy anisotropy_;
};

using Metric = BasicMetric<2>;

}  // namespace bentray
