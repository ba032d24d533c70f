// A symmetric matrix that couples each node with its eight neighbours: a penalty's Hessian.
#pragma once

#include <cstddef>
#include <vector>

#include "geometry/grid.hpp"
#include "solver/float4.hpp"

namespace bentray {

// One node's row. The other four neighbours hold their side of the symmetry.
struct Couplings {
  float self;
  float east;        // with (ix + 1, iy)
  float north;       // with (ix, iy + 1)
  float north_east;  // with (ix + 1, iy + 1)
  float south_east;  // with (ix + 1, iy - 1)
};

// Couplings that point off the grid must be zero.
template <class Value>
Value stencil_row(const Grid& grid, const std::vector<Couplings>& rows, const Value* x,
                  std::size_t node) {
  const std::size_t up = 1;
  const auto right = static_cast<std::size_t>(grid.ny);
  const Couplings& own = rows[node];
  Value sum = own.self * x[node];
  const auto both_ways = [&](float Couplings::* side, std::size_t step) {
    if (node + step < rows.size()) sum += own.*side * x[node + step];
    if (node >= step) sum += rows[node - step].*side * x[node - step];
  };
  both_ways(&Couplings::east, right);
  both_ways(&Couplings::north, up);
  both_ways(&Couplings::north_east, right + up);
  both_ways(&Couplings::south_east, right - up);
  return sum;
}

}  // namespace bentray
