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

template <int D>
Kernel<D> kernel_for(const StepSettings<D>& settings, InstructionSet set) {
  return BENTRAY_KERNEL_FOR(set, packet_kernel(settings));
}

template <int D>
StepSettings<D> step_settings(const BasicField<D>& field, const DomainIn<D>& domain,
                              double tolerance) {
  return {field.for_kernels(), tolerance, domain.size(), field.metric().anisotropy()};
}

template <int D>
BasicShooter<D>::BasicShooter(const BasicField<D>& field, const DomainIn<D>& domain,
                              double tolerance, const Execution& execution)
    : field_(field),
      domain_(domain),
      execution_(execution),
      settings_(step_settings(field, domain, tolerance)),
      kernel_(kernel_for(settings_, execution.instruction_set())) {
  for (int lane = 0; lane < kLanes; ++lane) start(lane, 0, {{}, {1, 0}}, 0);
}

template <int D>
void BasicShooter<D>::clear() {
  knots_.clear();
  rays_.clear();
}

template <int D>
void BasicShooter<D>::load(int lane, const BasicKnot<D>& knot, double step) {
  for (int k = 0; k < D; ++k) {
    packet_.position[k][lane] = knot.position[k];
    packet_.direction[k][lane] = knot.direction[k];
    packet_.gradient[k][lane] = knot.gradient[k];
  }
  packet_.time[lane] = knot.time;
  packet_.slowness[lane] = knot.slowness;
  packet_.step[lane] = step;
  allow_long_step(lane);
}

// A long step ends no farther beyond the outline than a usual step could.
template <int D>
inline void BasicShooter<D>::allow_long_step(int lane) {
  if (!feature_distance_) return;
  const Lane& state = lanes_[lane];
  const BasicKnot<D>& last = state.knots.back();
  const double to_outline =
      (state.safe_until - last.length) * smallest(settings_.field.per_spacing);
  packet_.open[lane] =
      std::min<double>(feature_distance_->at(last.position), to_outline + kLongestStepInCells);
}

template <int D>
void BasicShooter<D>::start(int lane, std::size_t ray, const BasicLaunch<D>& launch,
                            double longest) {
  const BasicSample<D> here = field_.sample(launch.position, launch.direction);
  const BasicKnot<D> first{{0, launch.position, launch.direction, 0}, here.slowness, here.gradient};
  lanes_[lane].ray = ray;
  lanes_[lane].longest = std::min(longest, launch.longest);
  lanes_[lane].safe_until = 0;
  lanes_[lane].knots.assign(1, first);
  load(lane, first, (feature_distance_ ? 4 : 1) * kFirstStep * domain_.size());
}

// Records the lane's last step, and files its ray if that step was the last.
template <int D>
bool BasicShooter<D>::ends(int lane) {
  Lane& state = lanes_[lane];
  Status status = Status::kLost;
  if (packet_.taken[lane] > 0) {
    const Vector<D> from = state.knots.back().position;
    const double length = state.knots.back().length + packet_.taken[lane];
    BasicKnot<D>& knot = state.knots.emplace_back();
    knot.length = length;
    knot.time = packet_.time[lane];
    knot.slowness = packet_.slowness[lane];
    for (int k = 0; k < D; ++k) {
      knot.position[k] = packet_.position[k][lane];
      knot.direction[k] = packet_.direction[k][lane];
      knot.gradient[k] = packet_.gradient[k][lane];
    }
    const Vector<D> to = knot.position;
    // Long steps are limited by the distance to the outline, so measure it anew for each.
    bool inside = length < state.safe_until && packet_.open[lane] <= kLongestStepInCells;
    if (!inside) {
      const double depth = domain_.depth(to);
      state.safe_until = length + depth;
      inside = depth >= -domain_.margin() && (domain_.is_convex() || domain_.sees(from, to));
    }
    if (inside && length < state.longest && state.knots.size() < kMostKnots) {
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

template <int D>
void BasicShooter<D>::shoot(const std::vector<BasicLaunch<D>>& launches, double longest) {
  const std::size_t first = rays_.size();
  rays_.resize(first + launches.size());
  std::size_t next = 0;
  int active = 0;
  for (unsigned steps = 1; active > 0 || next < launches.size(); ++steps) {
    for (; active < kLanes && next < launches.size(); ++next) {
      start(active++, first + next, launches[next], longest);
    }
    kernel_.advance(settings_, packet_, active);

    // The last busy lane fills each gap, so that the final few rays take a narrower kernel.
    for (int lane = active - 1; lane >= 0; --lane) {
      if (!ends(lane)) continue;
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

template Kernel<2> kernel_for(const StepSettings<2>&, InstructionSet);
template StepSettings<2> step_settings(const Field&, const Domain&, double);
template class BasicShooter<2>;
template class BasicShooter<3>;

}  // namespace bentray
