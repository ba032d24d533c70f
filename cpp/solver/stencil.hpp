// A symmetric matrix that couples each node with its eight neighbours: a penalty's Hessian.
#pragma once

#include <cstddef>
#include <cstdint>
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

// A sparse difference operator D, by compressed rows. The rows form groups, each of which reads
// the corners of one cell; row k of group g is number k * groups + g.
struct Differences {
  const std::int32_t* starts;
  const std::int32_t* nodes;
  const double* factors;
  std::size_t groups;
  std::size_t rows_per_group;
};

// The second derivative of a penalty by the differences of one group: weight * I - (p q' + q p').
struct Curvature {
  const double* weights;  // for each group
  const double* p;        // for each row, or null
  const double* q;
};

// D' C D. Throws std::invalid_argument if a group reads more than one cell.
std::vector<Couplings> penalty_hessian(const Grid& grid, const Differences& differences,
                                       const Curvature& curvature);

// The same matrix without the rows and columns of the nodes whose `scale` is zero.
std::vector<Couplings> among_unknowns(const Grid& grid, std::vector<Couplings> rows,
                                      const std::vector<float>& scale);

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
