// Whether a step is accurate enough, and how long the next one should be. For the kernels only.
#pragma once

#include "runtime/kernel_math.hpp"

namespace bentray::BENTRAY_KERNEL {

// A step's error in tolerances: at most 1 if it may be kept. `shift` is the error of position and
// time as a share of the domain's size, and `turn` that of the direction.
[[gnu::always_inline]] inline double error_norm(double shift, double turn, double per_tolerance) {
  constexpr double kLargest = 1e4;  // so that one bad step does not shrink the next to nothing
  return at_most((shift + turn) * per_tolerance, kLargest);
}

// The next step's length over this one's. The power -3/16 stands in for the usual -1/5, since
// square roots vectorise and pow does not.
[[gnu::always_inline]] inline double step_factor(double error) {
  constexpr double kSafety = 0.9;
  constexpr double kSmallest = 1e-5;  // limits the growth to about eight times
  const double fourth_root = root(root(at_least(error, kSmallest)));
  return kSafety * root(root(fourth_root)) / fourth_root;
}

}  // namespace bentray::BENTRAY_KERNEL
