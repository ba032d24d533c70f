// Differences of a field's node values, relative to those values.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "field/field.hpp"

namespace bentray {

template <int D>
struct Roughness {
  explicit Roughness(const BasicField<D>& field) {
    const BasicGrid<D>& grid = field.grid();
    grid.for_each_node([&](const Index<D>& at, std::size_t node) {
      const double* own = &field.nodes()[node];
      const double per_value = 1 / own[0];
      for (int k = 0; k < D; ++k) {
        if (at[k] == 0 || at[k] + 1 == grid.shape[k]) continue;
        const auto stride = static_cast<std::ptrdiff_t>(grid.stride(k));
        const double kink = (own[stride] - 2 * own[0] + own[-stride]) * per_value;
        const double step = 0.5 * (own[stride] - own[-stride]) * per_value;
        sharpest_kinks[k] = std::max(sharpest_kinks[k], std::abs(kink));
        typical_kink += kink * kink;
        typical_step += step * step;
      }
    });
    typical_kink = std::sqrt(typical_kink / static_cast<double>(grid.size()));
    typical_step = std::sqrt(typical_step / static_cast<double>(grid.size()));
  }

  Vector<D> sharpest_kinks;  // the largest second difference along each axis
  double typical_kink = 0;   // the root mean square of them all
  double typical_step = 0;   // that of the first differences
};

}  // namespace bentray
