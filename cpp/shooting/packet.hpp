// Rays stepped side by side, and the kernel that steps them.
//
// The kernel is compiled once for each instruction set. Whatever it includes must hold no inline
// function: the linker could keep the AVX copy of one, and crash older processors.
#pragma once

#include "field/table.hpp"
#include "metric/anisotropy.hpp"

namespace bentray {

constexpr int kLanes = 16;

// No step spans more cells than this, or it could pass over a small inclusion unseen.
constexpr double kLongestStepInCells = 4;

// What the kernel needs of a Field and of the error control.
struct StepSettings {
  FieldTable field;
  double tolerance;
  double size;  // the length to which the tolerance is relative
  Anisotropy anisotropy;
};

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array has inline functions.
struct alignas(64) Packet {
  double x[kLanes];
  double y[kLanes];
  double ux[kLanes];  // the unit tangent
  double uy[kLanes];
  double time[kLanes];
  double slowness[kLanes];
  double gx[kLanes];  // the slowness gradient
  double gy[kLanes];
  double step[kLanes];   // the arc length to try next
  double open[kLanes];   // cells that the step may span, where that is more than the usual cap
  double taken[kLanes];  // the arc length just covered; zero if the step was rejected
};
// NOLINTEND(modernize-avoid-c-arrays)

// Idle lanes may be worked on too, so every lane must hold finite numbers.
struct Kernel {
  // Fills in slowness and gradient at (x, y).
  void (*evaluate)(const StepSettings&, Packet&);
  // Tries one Dormand-Prince 5(4) step, keeps it if it meets the tolerance, and sizes the next.
  void (*advance)(const StepSettings&, Packet&, int active);
};

namespace portable {
Kernel kernel();
}
namespace avx2 {
Kernel kernel();
}
namespace avx512 {
Kernel kernel();
}

}  // namespace bentray
