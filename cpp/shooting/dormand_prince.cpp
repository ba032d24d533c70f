// The packet kernel. In arc length, with u the unit tangent and n the slowness, a ray obeys
//   x' = u,   u' = (grad n . u_left / n) u_left,   t' = n.
// In an anisotropic medium, n and its gradient are those that the ray feels.
// Every loop runs over lanes, and is written for the compiler to vectorise.
#include "field/lane_sampling.hpp"
#include "shooting/packet.hpp"
#include "shooting/step_control.hpp"
#include "shooting/tableau.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays)
namespace bentray::BENTRAY_KERNEL {
namespace {

// The stages of one step, for the first Width lanes.
template <int Width>
class alignas(64) Step {
 public:
  Step(const StepSettings& settings, Packet& packet) : settings_(settings), packet_(packet) {}

  void run() {
    cap_length();
    // The first stage is the last of the step before.
    set_rates(0, packet_.ux, packet_.uy, packet_.slowness, packet_.gx, packet_.gy);
    stage<1>();
    stage<2>();
    stage<3>();
    stage<4>();
    stage<5>();
    stage<6>();
    measure_error();
    keep_or_reject();
  }

 private:
  enum Component : unsigned char { kX, kY, kUx, kUy, kTime, kComponents };

  void cap_length() {
#pragma omp simd
    for (int lane = 0; lane < Width; ++lane) {
      const double cells = at_least(magnitude(packet_.ux[lane]) * settings_.field.per_hx,
                                    magnitude(packet_.uy[lane]) * settings_.field.per_hy);
      const double longest = at_least(packet_.open[lane], kLongestStepInCells);
      packet_.step[lane] = at_most(longest / cells, packet_.step[lane]);
    }
  }

  void set_rates(int index, const double* ux, const double* uy, const double* slowness,
                 const double* gx, const double* gy) {
#pragma omp simd
    for (int lane = 0; lane < Width; ++lane) {
      const double bend = (gy[lane] * ux[lane] - gx[lane] * uy[lane]) / slowness[lane];
      rate_[kX][index][lane] = ux[lane];
      rate_[kY][index][lane] = uy[lane];
      rate_[kUx][index][lane] = -bend * uy[lane];
      rate_[kUy][index][lane] = bend * ux[lane];
      rate_[kTime][index][lane] = slowness[lane];
    }
  }

  template <int Count>
  double increment(const double* weights, Component component, int lane) const {
    double sum = weights[0] * rate_[component][0][lane];
#pragma GCC unroll 8
    for (int j = 1; j < Count; ++j) sum += weights[j] * rate_[component][j][lane];
    return packet_.step[lane] * sum;
  }

  template <int Index>
  void stage() {
#pragma omp simd
    for (int lane = 0; lane < Width; ++lane) {
      x_[lane] = packet_.x[lane] + increment<Index>(kTableau[Index], kX, lane);
      y_[lane] = packet_.y[lane] + increment<Index>(kTableau[Index], kY, lane);
      ux_[lane] = packet_.ux[lane] + increment<Index>(kTableau[Index], kUx, lane);
      uy_[lane] = packet_.uy[lane] + increment<Index>(kTableau[Index], kUy, lane);
    }
    sample(settings_.field, x_, y_, field_);
    if (settings_.anisotropy.kind != Anisotropy::kNone) heed_direction();
    set_rates(Index, ux_, uy_, field_.slowness, field_.gx, field_.gy);
  }

  [[gnu::noinline]] void heed_direction() {
#pragma omp simd
    for (int lane = 0; lane < Width; ++lane) {
      as_felt_by_ray(settings_.anisotropy, x_[lane], y_[lane], ux_[lane], uy_[lane],
                     field_.slowness[lane], field_.gx[lane], field_.gy[lane]);
    }
  }

  // The gap between the orders 5 and 4, in units of the tolerance.
  void measure_error() {
    const double per_size = 1 / settings_.size;
    const double per_tolerance = 1 / settings_.tolerance;
#pragma omp simd
    for (int lane = 0; lane < Width; ++lane) {
      const auto gap = [&](Component part) {
        return magnitude(increment<kStages>(kErrorWeights, part, lane));
      };
      const double shift = gap(kX) + gap(kY) + gap(kTime) / packet_.slowness[lane];
      error_[lane] = error_norm(shift * per_size, gap(kUx) + gap(kUy), per_tolerance);
    }
  }

  void keep_or_reject() {
#pragma omp simd
    for (int lane = 0; lane < Width; ++lane) {
      const bool kept = error_[lane] <= 1;
      const auto update = [kept](double& value, double fresh) { value = kept ? fresh : value; };
      // One Newton step back to unit length.
      const double shrink = 1.5 - 0.5 * (ux_[lane] * ux_[lane] + uy_[lane] * uy_[lane]);
      update(packet_.time[lane],
             packet_.time[lane] + increment<kStages - 1>(kTableau[kStages - 1], kTime, lane));
      update(packet_.x[lane], x_[lane]);
      update(packet_.y[lane], y_[lane]);
      update(packet_.ux[lane], shrink * ux_[lane]);
      update(packet_.uy[lane], shrink * uy_[lane]);
      update(packet_.slowness[lane], field_.slowness[lane]);
      update(packet_.gx[lane], field_.gx[lane]);
      update(packet_.gy[lane], field_.gy[lane]);
      packet_.taken[lane] = kept ? packet_.step[lane] : 0;
      packet_.step[lane] *= step_factor(error_[lane]);
    }
  }

  double rate_[kComponents][kStages][Width];
  double x_[Width];
  double y_[Width];
  double ux_[Width];
  double uy_[Width];
  double error_[Width];
  Samples<Width> field_;
  const StepSettings settings_;
  Packet& packet_;
};

void evaluate(const StepSettings& settings, Packet& packet) {
  Samples<kLanes> field;
  sample(settings.field, packet.x, packet.y, field);
  for (int lane = 0; lane < kLanes; ++lane) {
    packet.slowness[lane] = field.slowness[lane];
    packet.gx[lane] = field.gx[lane];
    packet.gy[lane] = field.gy[lane];
  }
}

void advance(const StepSettings& settings, Packet& packet, int active) {
  if (active > kLanes / 2) {
    Step<kLanes>(settings, packet).run();
  } else if (active > kLanes / 4) {
    Step<kLanes / 2>(settings, packet).run();
  } else {
    Step<kLanes / 4>(settings, packet).run();
  }
}

}  // namespace

Kernel kernel() { return {evaluate, advance}; }

}  // namespace bentray::BENTRAY_KERNEL
// NOLINTEND(modernize-avoid-c-arrays)
