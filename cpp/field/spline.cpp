#include "field/spline.hpp"

#include <algorithm>
#include <initializer_list>
#include <limits>
#include <utility>

namespace bentray {

// Solves c[i - 1] + 4 c[i] + c[i + 1] = 6 f[i].
SplineFit::Program SplineFit::line_program(std::size_t n) {
  Program program;
  const auto c = [n](std::size_t node) { return n + 1 + node; };
  const auto add = [&](std::size_t to, std::initializer_list<std::pair<std::size_t, double>> sum) {
    for (const auto& [from, weight] : sum) program.push_back({to, from, weight});
  };
  // With no knot at node i, the spline is one cubic across it, which fixes c[i] locally.
  const auto knotless = [&](std::size_t i) {
    add(c(i), {{i - 1, -1.0 / 6}, {i, 8.0 / 6}, {i + 1, -1.0 / 6}});
  };
  const std::size_t last = n - 1;

  if (n == 2) {
    add(c(0), {{0, 1}});
    add(c(1), {{1, 1}});
  } else if (n == 3) {
    knotless(1);
    for (const std::size_t end : {0, 2}) add(c(end), {{end, 1}, {1, -1}, {c(1), 1}});
  } else {
    knotless(1);
    knotless(last - 1);
    // Thomas's algorithm between the two.
    std::vector<double> pivot(n, 0.0);
    for (std::size_t i = 2; i < last - 1; ++i) {
      pivot[i] = 1 / (4 - pivot[i - 1]);
      add(c(i), {{i, 6 * pivot[i]}, {c(i - 1), -pivot[i]}});
    }
    for (std::size_t i = last - 2; i >= 2; --i) add(c(i), {{c(i + 1), -pivot[i]}});
    add(c(0), {{1, 6}, {c(1), -4}, {c(2), -1}});
    add(c(last), {{last - 1, 6}, {c(last - 1), -4}, {c(last - 2), -1}});
  }
  add(c(0) - 1, {{0, 6}, {c(0), -4}, {c(1), -1}});
  add(c(last) + 1, {{last, 6}, {c(last), -4}, {c(last - 1), -1}});
  return program;
}

// Each cell lies in the hull of its Bezier points. That of the coefficients is far too wide at
// the rim, where they extrapolate.
std::pair<double, double> SplineFit::bounds(const std::vector<double>& coefficients) const {
  constexpr double kHuge = std::numeric_limits<double>::infinity();
  std::pair found{kHuge, -kHuge};
  std::vector<double> work(2 * stride(0));
  widen_bounds(0, coefficients.data(), work.data(), found);
  return found;
}

// Blends each layer of Bezier points across this axis into `work`, and goes on to the next axis.
void SplineFit::widen_bounds(std::size_t axis, const double* coefficients, double* work,
                             std::pair<double, double>& bounds) const {
  constexpr std::array<std::array<double, 3>, 3> kBezier{
      {{1.0 / 6, 4.0 / 6, 1.0 / 6}, {0, 2.0 / 3, 1.0 / 3}, {0, 1.0 / 3, 2.0 / 3}}};
  const std::size_t step = stride(axis);
  for (std::size_t third = 0; third < 3; ++third) {
    const auto blend = [step, weights = kBezier[third]](const double* at) {
      return weights[0] * at[0] + weights[1] * at[step] + weights[2] * at[2 * step];
    };
    const std::size_t count = third == 0 ? shape_[axis] : shape_[axis] - 1;
    if (axis + 1 < shape_.size()) {
      for (std::size_t i = 0; i < count; ++i) {
        for (std::size_t j = 0; j < step; ++j) work[j] = blend(coefficients + i * step + j);
        widen_bounds(axis + 1, work, work + step, bounds);
      }
      continue;
    }
    double low = bounds.first;
    double high = bounds.second;
    for (std::size_t i = 0; i < count; ++i) {
      low = std::min(low, blend(coefficients + i));
      high = std::max(high, blend(coefficients + i));
    }
    bounds = {low, high};
  }
}

}  // namespace bentray
