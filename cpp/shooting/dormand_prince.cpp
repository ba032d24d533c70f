// The packet kernel. In arc length, with u the unit tangent and n the slowness, a ray obeys
//   x' = u,   u' = (the part of grad n that is square to u) / n,   t' = n.
// In an anisotropic medium, n and its gradient are those that the ray feels.
// Every loop runs over lanes, and is written for the compiler to vectorise.
#include "field/lane_sampling.hpp"
#include "shooting/packet.hpp"
#include "shooting/step_control.hpp"
#include "shooting/tableau.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays)
namespace bentray::BENTRAY_KERNEL {
namespace {

template <int D, int Width>
BENTRAY_INLINE Vector<D> in_lane(const double (&rows)[D][Width], int lane) {
  Vector<D> v{rows[0][lane], rows[1][lane]};
  if constexpr (D == 3) v.z = rows[2][lane];
  return v;
}

// The stages of one step, for the first Width lanes.
template <int D, int Width>
class alignas(64) Step {
 public:
  Step(const StepSettings<D>& settings, Packet<D>& packet) : settings_(settings), packet_(packet) {}

  void run() {
    for_lanes<&Step::begin>();
    stage<1>();
    stage<2>();
    stage<3>();
    stage<4>();
    stage<5>();
    stage<6>();
    for_lanes<&Step::measure_error>();
    for_lanes<&Step::keep_or_reject>();
  }

 private:
  // The first of each part of the state.
  static constexpr int kPosition = 0;
  static constexpr int kDirection = D;
  static constexpr int kTime = 2 * D;

  template <void (Step::*kWork)(int)>
  BENTRAY_INLINE void for_lanes() {
#pragma omp simd
    for (int lane = 0; lane < Width; ++lane) (this->*kWork)(lane);
  }

  // Caps the length. The first stage is the last of the step before.
  BENTRAY_INLINE void begin(int lane) {
    const Vector<D> direction = in_lane(packet_.direction, lane);
    const Vector<D> rate = scaled(direction, settings_.field.per_spacing);
    double cells = at_least(magnitude(rate.x), magnitude(rate.y));
    if constexpr (D == 3) cells = at_least(cells, magnitude(rate.z));
    const double longest = at_least(packet_.open[lane], kLongestStepInCells);
    packet_.step[lane] = at_most(longest / cells, packet_.step[lane]);
    set_rates(0, lane, direction, packet_.slowness[lane], in_lane(packet_.gradient, lane));
  }

  BENTRAY_INLINE void set_rates(int index, int lane, Vector<D> direction, double slowness,
                                Vector<D> gradient) {
    const Vector<D> turn = turning(direction, slowness, gradient);
#pragma GCC unroll 3
    for (int k = 0; k < D; ++k) {
      rate_[kPosition + k][index][lane] = direction[k];
      rate_[kDirection + k][index][lane] = turn[k];
    }
    rate_[kTime][index][lane] = slowness;
  }

  template <int Count>
  BENTRAY_INLINE double increment(const double* weights, int component, int lane) const {
    double sum = weights[0] * rate_[component][0][lane];
#pragma GCC unroll 8
    for (int j = 1; j < Count; ++j) sum += weights[j] * rate_[component][j][lane];
    return packet_.step[lane] * sum;
  }

  template <int Index>
  void stage() {
    for_lanes<&Step::reach_stage<Index>>();
    sample(settings_.field, position_, field_);
    if (settings_.anisotropy.kind != Anisotropy::kNone) heed_directions();
    for_lanes<&Step::leave_stage<Index>>();
  }

  template <int Index>
  BENTRAY_INLINE void reach_stage(int lane) {
#pragma GCC unroll 3
    for (int k = 0; k < D; ++k) {
      position_[k][lane] =
          packet_.position[k][lane] + increment<Index>(kTableau[Index], kPosition + k, lane);
      direction_[k][lane] =
          packet_.direction[k][lane] + increment<Index>(kTableau[Index], kDirection + k, lane);
    }
  }

  template <int Index>
  BENTRAY_INLINE void leave_stage(int lane) {
    set_rates(Index, lane, in_lane(direction_, lane), field_.slowness[lane],
              in_lane(field_.gradient, lane));
  }

  [[gnu::noinline]] void heed_directions() { for_lanes<&Step::heed_direction>(); }

  BENTRAY_INLINE void heed_direction(int lane) {
    Vector<D> gradient = in_lane(field_.gradient, lane);
    as_felt_by_ray(settings_.anisotropy, in_lane(position_, lane), in_lane(direction_, lane),
                   field_.slowness[lane], gradient);
#pragma GCC unroll 3
    for (int k = 0; k < D; ++k) field_.gradient[k][lane] = gradient[k];
  }

  [[nodiscard]] BENTRAY_INLINE double gap(int component, int lane) const {
    return magnitude(increment<kStages>(kErrorWeights, component, lane));
  }

  // The gap between the orders 5 and 4, in units of the tolerance.
  BENTRAY_INLINE void measure_error(int lane) {
    double shift = gap(kTime, lane) / packet_.slowness[lane];
    double turn = 0;
#pragma GCC unroll 3
    for (int k = 0; k < D; ++k) {
      shift += gap(kPosition + k, lane);
      turn += gap(kDirection + k, lane);
    }
    error_[lane] = error_norm(shift * (1 / settings_.size), turn, 1 / settings_.tolerance);
  }

  BENTRAY_INLINE static void update(bool kept, double& value, double fresh) {
    value = kept ? fresh : value;
  }

  BENTRAY_INLINE void keep_or_reject(int lane) {
    const bool kept = error_[lane] <= 1;
    // One Newton step back to unit length.
    const Vector<D> direction = in_lane(direction_, lane);
    const double shrink = 1.5 - 0.5 * dot(direction, direction);
    update(kept, packet_.time[lane],
           packet_.time[lane] + increment<kStages - 1>(kTableau[kStages - 1], kTime, lane));
    update(kept, packet_.slowness[lane], field_.slowness[lane]);
#pragma GCC unroll 3
    for (int k = 0; k < D; ++k) {
      update(kept, packet_.position[k][lane], position_[k][lane]);
      update(kept, packet_.direction[k][lane], shrink * direction[k]);
      update(kept, packet_.gradient[k][lane], field_.gradient[k][lane]);
    }
    packet_.taken[lane] = kept ? packet_.step[lane] : 0;
    packet_.step[lane] *= step_factor(error_[lane]);
  }

  double rate_[kTime + 1][kStages][Width];
  double position_[D][Width];
  double direction_[D][Width];
  double error_[Width];
  Samples<D, Width> field_;
  const StepSettings<D> settings_;
  Packet<D>& packet_;
};

template <int D>
void evaluate(const StepSettings<D>& settings, Packet<D>& packet) {
  Samples<D, kLanes> field;
  sample(settings.field, packet.position, field);
  __builtin_memcpy(packet.slowness, field.slowness, sizeof field.slowness);
  __builtin_memcpy(packet.gradient, field.gradient, sizeof field.gradient);
}

template <int D>
void advance(const StepSettings<D>& settings, Packet<D>& packet, int active) {
  // In space rays come in threes and by the hundred, so narrower packets would gain little.
  if (D == 3 || active > kLanes / 2) return Step<D, kLanes>(settings, packet).run();
  if constexpr (D == 2) {
    if (active > kLanes / 4) return Step<D, kLanes / 2>(settings, packet).run();
    Step<D, kLanes / 4>(settings, packet).run();
  }
}

}  // namespace

Kernel<2> packet_kernel(const StepSettings<2>& /*settings*/) { return {evaluate<2>, advance<2>}; }
Kernel<3> packet_kernel(const StepSettings<3>& /*settings*/) { return {evaluate<3>, advance<3>}; }

}  // namespace bentray::BENTRAY_KERNEL
// NOLINTEND(modernize-avoid-c-arrays)
