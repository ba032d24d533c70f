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
std::pair<double, double> spline_bounds(const Grid& grid, const std::vector<double>& coefficients) {
  constexpr std::array<std::array<double, 3>, 3> kBezier{
      {{1.0 / 6, 4.0 / 6, 1.0 / 6}, {0, 2.0 / 3, 1.0 / 3}, {0, 1.0 / 3, 2.0 / 3}}};
  const std::size_t stride = grid.ny + 2;
  std::vector<double> line(stride);
  double low = std::numeric_limits<double>::infinity();
  double high = -low;
  for (int i = 0; i <= 3 * (grid.nx - 1); ++i) {
    const double* rows = &coefficients[(i / 3) * stride];
    const auto& across = kBezier[i % 3];
    for (std::size_t j = 0; j < stride; ++j) {
      line[j] =
          across[0] * rows[j] + across[1] * rows[stride + j] + across[2] * rows[2 * stride + j];
    }
    for (int k = 0; k < 3; ++k) {
      const auto& along = kBezier[k];
      const int count = k == 0 ? grid.ny : grid.ny - 1;
      for (int j = 0; j < count; ++j) {
        const double point = along[0] * line[j] + along[1] * line[j + 1] + along[2] * line[j + 2];
        low = std::min(low, point);
        high = std::max(high, point);
      }
    }
  }
  return {low, high};
}

}  // namespace bentray
