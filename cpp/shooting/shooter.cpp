#include "shooting/shooter.hpp"

#include <algorithm>
#include <utility>

namespace bentray {
namespace {

// As shares of the domain's size. The first is the paper's 0.025 in the unit disk.
constexpr double kFirstStep = 0.025 / 2.8284271247461903;
constexpr double kShortestStep = 1e-13;

constexpr std::size_t kMostKnots = 200000;

}  // namespace

Kernel kernel_for([[maybe_unused]] InstructionSet set) {
#ifdef BENTRAY_X86_KERNELS
  if (set == InstructionSet::kAvx512) return avx512::kernel();
  if (set == InstructionSet::kAvx2) return avx2::kernel();
#endif
  return portable::kernel();
}

StepSettings step_settings(const Field& field, const Domain& domain, double tolerance) {
  const Grid& grid = field.grid();
  const FieldTable table{field.table().data(), field.is_cubic(),     grid.nx, grid.ny, grid.per_hx,
                         grid.per_hy,          0.25 * field.lowest()};
  return {table, tolerance, domain.size(), field.metric().anisotropy()};
}

Shooter::Shooter(const Field& field, const Domain& domain, double tolerance,
                 const Execution& execution)
    : field_(field),
      domain_(domain),
      execution_(execution),
      kernel_(kernel_for(execution.instruction_set())),
      settings_(step_settings(field, domain, tolerance)) {
  for (int lane = 0; lane < kLanes; ++lane) start(lane, 0, {{}, {1, 0}});
}

void Shooter::clear() {
  knots_.clear();
  rays_.clear();
}

void Shooter::load(int lane, const Knot& knot, double step) {
  packet_.x[lane] = knot.position.x;
  packet_.y[lane] = knot.position.y;
  packet_.ux[lane] = knot.direction.x;
  packet_.uy[lane] = knot.direction.y;
  packet_.time[lane] = knot.time;
  packet_.slowness[lane] = knot.slowness;
  packet_.gx[lane] = knot.gradient.x;
  packet_.gy[lane] = knot.gradient.y;
  packet_.step[lane] = step;
  allow_long_step(lane);
}

// A long step ends no farther beyond the outline than a usual step could.
inline void Shooter::allow_long_step(int lane) {
  if (!feature_distance_) return;
  const Lane& state = lanes_[lane];
  const Knot& last = state.knots.back();
  const double to_outline =
      (state.safe_until - last.length) * std::min(settings_.field.per_hx, settings_.field.per_hy);
  packet_.open[lane] =
      std::min<double>(feature_distance_->at(last.position), to_outline + kLongestStepInCells);
}

void Shooter::start(int lane, std::size_t ray, const Launch& launch) {
  const Sample here = field_.sample(launch.position, launch.direction);
  const Knot first{{0, launch.position, launch.direction, 0}, here.slowness, here.gradient};
  lanes_[lane].ray = ray;
  lanes_[lane].safe_until = 0;
  lanes_[lane].knots.assign(1, first);
  load(lane, first, (feature_distance_ ? 4 : 1) * kFirstStep * domain_.size());
}

// Records the lane's last step, and files its ray if that step was the last.
bool Shooter::ends(int lane, double longest) {
  Lane& state = lanes_[lane];
  Status status = Status::kLost;
  if (packet_.taken[lane] > 0) {
    const Point from = state.knots.back().position;
    const Point to{packet_.x[lane], packet_.y[lane]};
    const double length = state.knots.back().length + packet_.taken[lane];
    state.knots.push_back({{length, to, {packet_.ux[lane], packet_.uy[lane]}, packet_.time[lane]},
                           packet_.slowness[lane],
                           {packet_.gx[lane], packet_.gy[lane]}});
    // Long steps are limited by the distance to the outline, so measure it anew for each.
    bool inside = length < state.safe_until && packet_.open[lane] <= kLongestStepInCells;
    if (!inside) {
      const double depth = domain_.depth(to);
      state.safe_until = length + depth;
      inside = depth >= -domain_.margin() && (domain_.is_convex() || domain_.sees(from, to));
    }
    if (inside && length < longest && state.knots.size() < kMostKnots) {
      allow_long_step(lane);
      return false;
    }
    status = inside ? Status::kTrapped : Status::kArrived;
  } else if (packet_.step[lane] > kShortestStep * settings_.size) {
    return false;
  }
  rays_[state.ray] = {knots_.size(), state.knots.size(), status};
  knots_.insert(knots_.end(), state.knots.begin(), state.knots.end());
  return true;
}

void Shooter::shoot(const std::vector<Launch>& launches, double longest) {
  const std::size_t first = rays_.size();
  rays_.resize(first + launches.size());
  std::size_t next = 0;
  int active = 0;
  for (unsigned steps = 1; active > 0 || next < launches.size(); ++steps) {
    for (; active < kLanes && next < launches.size(); ++next) {
      start(active++, first + next, launches[next]);
    }
    kernel_.advance(settings_, packet_, active);

    // The last busy lane fills each gap, so that the final few rays take a narrower kernel.
    for (int lane = active - 1; lane >= 0; --lane) {
      if (!ends(lane, longest)) continue;
      --active;
      if (lane != active) {
        std::swap(lanes_[lane], lanes_[active]);
        load(lane, lanes_[lane].knots.back(), packet_.step[active]);
      }
      packet_.step[active] = 0;
    }
    if (steps % 1024 == 0) execution_.check();
  }
}

}  // namespace bentray
