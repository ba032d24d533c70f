// Arithmetic for the kernels, which are compiled once for each instruction set.
//
// Each build has a namespace of its own, so the linker cannot mix up their inline functions.
#pragma once

namespace bentray::BENTRAY_KERNEL {

// <cmath> has inline functions, and <math.h> includes it.
[[gnu::always_inline]] inline double magnitude(double value) { return __builtin_fabs(value); }
[[gnu::always_inline]] inline double root(double value) { return __builtin_sqrt(value); }

// Both return their second argument if the first is NaN.
[[gnu::always_inline]] inline double at_least(double value, double bound) {
  return value > bound ? value : bound;
}
[[gnu::always_inline]] inline double at_most(double value, double bound) {
  return value < bound ? value : bound;
}

}  // namespace bentray::BENTRAY_KERNEL
