#include "paths/path.hpp"

#include <algorithm>
#include <cmath>

namespace bentray {

double turn_for(double tolerance) {
  // A chord across a turn of phi is late by about phi^2 / 24. The sharpest turn is met only
  // briefly, hence the wider allowance.
  return std::clamp(std::sqrt(100 * tolerance), 0.002, 0.1);
}

int chord_count(double length, double curvature, double tolerance) {
  const double count = std::ceil(length * curvature / turn_for(tolerance));
  return count > 1 ? static_cast<int>(std::min(count, 4096.0)) : 1;
}

}  // namespace bentray
