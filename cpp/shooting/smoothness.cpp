#include "shooting/smoothness.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace bentray {

Smoothness measure_smoothness(const Field& field) {
  const Grid& grid = field.grid();
  Smoothness found;
  const auto take = [&found](const double* at, std::ptrdiff_t stride) {
    const double per_value = 1 / at[0];
    const double kink = (at[stride] - 2 * at[0] + at[-stride]) * per_value;
    const double step = 0.5 * (at[stride] - at[-stride]) * per_value;
    found.sharpest_kink = std::max(found.sharpest_kink, std::abs(kink));
    found.typical_kink += kink * kink;
    found.typical_step += step * step;
  };
  for (int ix = 0; ix < grid.nx; ++ix) {
    for (int iy = 0; iy < grid.ny; ++iy) {
      const double* at = &field.nodes()[grid.index(ix, iy)];
      if (ix > 0 && ix + 1 < grid.nx) take(at, grid.ny);
      if (iy > 0 && iy + 1 < grid.ny) take(at, 1);
    }
  }
  const auto nodes = static_cast<double>(grid.size());
  found.typical_kink = std::sqrt(found.typical_kink / nodes);
  found.typical_step = std::sqrt(found.typical_step / nodes);
  return found;
}

bool suits_shooting(const Field& field, const Smoothness& smoothness) {
  // On a coarse grid a steep gradient has no kinks, yet it is not resolved.
  if (smoothness.typical_step > 0.25) return false;
  // A spline is smooth by construction; only a real jump makes it ring.
  if (field.is_cubic()) return smoothness.sharpest_kink <= 0.15;
  // The ratio is the phase that the medium's typical ripple advances in one cell.
  return smoothness.sharpest_kink <= 0.05 &&
         smoothness.typical_kink <= 0.25 * smoothness.typical_step + 1e-12;
}

double linking_floor(const Field& field, const Smoothness& smoothness) {
  // A hundredth of the error of interpolating a parabola linearly.
  return field.is_cubic() ? 0 : std::min(smoothness.typical_kink / 1200, 1e-4);
}

bool guides_waves(const Field& field, const Domain& domain) {
  // Creeping against a curvature k gains about (k L)^2 / 24 of the time: here under 1e-7.
  const double harmless = 1e-3 / domain.size();
  const std::vector<RimPoint> rim = domain.rim(std::min(field.grid().hx, field.grid().hy));
  return !domain.is_convex() || std::any_of(rim.begin(), rim.end(), [&](const RimPoint& point) {
    const Sample here = field.sample(point.position);
    return point.curvature + dot(here.gradient, point.outward) / here.slowness < -harmless;
  });
}

}  // namespace bentray
