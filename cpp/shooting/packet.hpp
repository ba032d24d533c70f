// Rays stepped side by side, and the kernel that steps them.
//
// The kernel is compiled once for each instruction set. Whatever it includes must inline every
// function: the linker could keep the AVX copy of one, and crash older processors.
#pragma once

#include "field/table.hpp"
#include "metric/anisotropy.hpp"
#include "runtime/kernel_choice.hpp"

namespace bentray {

constexpr int kLanes = 16;

// No step spans more cells than this, or it could pass over a small inclusion unseen.
constexpr double kLongestStepInCells = 4;

// How a ray's unit tangent turns with its arc length.
BENTRAY_INLINE Point turning(Point direction, double slowness, Point gradient) {
  return (cross(direction, gradient) / slowness) * left_of(direction);
}
BENTRAY_INLINE Point3 turning(Point3 direction, double slowness, Point3 gradient) {
  return (1 / slowness) * cross(cross(direction, gradient), direction);
}

// What the kernel needs of a Field and of the error control.
template <int D>
struct StepSettings {
  FieldTable<D> field;
  double tolerance;
  double size;  // the length to which the tolerance is relative
  Anisotropy anisotropy;
};

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array has inline functions.
template <int D>
struct alignas(64) Packet {
  double position[D][kLanes];
  double direction[D][kLanes];  // the unit tangent
  double time[kLanes];
  double slowness[kLanes];
  double gradient[D][kLanes];  // of the slowness
  double step[kLanes];         // the arc length to try next
  double open[kLanes];   // cells that the step may span, where that is more than the usual cap
  double taken[kLanes];  // the arc length just covered; zero if the step was rejected
};
// NOLINTEND(modernize-avoid-c-arrays)

// Idle lanes may be worked on too, so every lane must hold finite numbers.
template <int D>
struct Kernel {
  // Fills in slowness and gradient at each position.
  void (*evaluate)(const StepSettings<D>&, Packet<D>&);
  // Tries one Dormand-Prince 5(4) step, keeps it if it meets the tolerance, and sizes the next.
  void (*advance)(const StepSettings<D>&, Packet<D>&, int active);
};

BENTRAY_IN_EVERY_KERNEL(Kernel<2> packet_kernel(const StepSettings<2>&);
                        Kernel<3> packet_kernel(const StepSettings<3>&);)

}  // namespace bentray
