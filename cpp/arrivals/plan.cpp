#include "arrivals/plan.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "arrivals/lattice_choice.hpp"
#include "field/roughness.hpp"

namespace bentray {

namespace {

// Whether a ray can be steered at all. A real jump refracts a head wave, or makes a spline ring.
// On a coarse grid a steep gradient has no kinks, yet a few steps cannot follow it.
bool has_no_jumps(const Roughness<2>& roughness) {
  return largest(roughness.sharpest_kinks) <= 0.15 && roughness.typical_step <= 0.25;
}

// Whether the medium's detail spans many cells, so that rays vary gently across a fan.
bool is_resolved(const Field& field, const Roughness<2>& roughness) {
  // The ratio is the phase that the medium's typical ripple advances in one cell.
  return field.is_cubic() || (largest(roughness.sharpest_kinks) <= 0.05 &&
                              roughness.typical_kink <= 0.25 * roughness.typical_step + 1e-12);
}

int cells_across(const Field& field) {
  return std::max(field.grid().shape[0], field.grid().shape[1]);
}

// About how many times a fan folds over on its way across a medium of random kinks. The rays that
// it takes to resolve the fan grow exponentially with this.
double fold_count(const Field& field, const Roughness<2>& roughness) {
  const double kink = roughness.typical_kink;
  return cells_across(field) * std::cbrt(kink * kink);
}

struct Marching {
  int lattice_cells;
  double most_folds;  // beyond these, it is quicker than shooting
};
constexpr Marching kFineMarching{160, 8};
constexpr Marching kRoughMarching{64, 5};

// Shooting and then bending cost more with each cell, while marching keeps to its lattice.
constexpr int kMostCellsToShoot = 2 * kFineMarching.lattice_cells;

// Rough marching takes a late branch now and then. That costs about this share of the typical kink,
// and where the medium has none, about this share of the time.
constexpr double kBranchErrorPerKink = 0.01;
constexpr double kLeastBranchError = 1e-4;

// Among unresolved detail, a shot ray's relative error is about this share of the typical kink.
constexpr double kSteeringError = 0.01;

}  // namespace

Plan<2> make_plan(const Field& field, const Domain& domain, const TraceOptions& options) {
  const Roughness roughness(field);
  // A hundredth of the error of interpolating a parabola linearly.
  const double floor = field.is_cubic() ? 0 : std::min(roughness.typical_kink / 1200, 1e-4);
  const double branch_error =
      std::max(kBranchErrorPerKink * roughness.typical_kink, kLeastBranchError);
  const Marching marching = options.tolerance < branch_error ? kFineMarching : kRoughMarching;
  Plan<2> plan{options.engine == Engine::kShooting, false, options.tolerance, floor,
               split_lattice(field, marching.lattice_cells)};
  // Behind the pith of wood lies a shadow, which only a wave through the pith itself reaches.
  const bool has_shadows = !domain.is_convex() || !field.metric().is_uniform();
  if (options.engine != Engine::kAuto || has_shadows || !has_no_jumps(roughness)) return plan;

  plan.shoots = is_resolved(field, roughness);
  if (!plan.shoots && fold_count(field, roughness) <= marching.most_folds) {
    // Shooting still finds the right branch. Where it is not exact enough, bending finishes it.
    const double steering_error = kSteeringError * roughness.typical_kink;
    plan.bends = options.tolerance < steering_error;
    plan.shoots = !plan.bends || cells_across(field) <= kMostCellsToShoot;
    plan.shooting_tolerance = std::max(options.tolerance, steering_error);
  }
  return plan;
}

Plan<3> make_plan(const BasicField<3>& field, const Solid& /*solid*/,
                  const BasicTraceOptions<3>& options) {
  return {options.engine == Engine::kShooting, false, options.tolerance, 0,
          sparing_lattice(field, options.tolerance)};
}

bool guides_waves(const Field& field, const Domain& domain) {
  // Creeping against a curvature k gains about (k L)^2 / 24 of the time: here under 1e-7.
  const double harmless = 1e-3 / domain.size();
  const std::vector<RimPoint> rim = domain.rim(smallest(field.grid().spacing));
  return !domain.is_convex() || std::any_of(rim.begin(), rim.end(), [&](const RimPoint& point) {
    const Sample here = field.sample(point.position, left_of(point.outward));
    return point.curvature + dot(here.gradient, point.outward) / here.slowness < -harmless;
  });
}

}  // namespace bentray
