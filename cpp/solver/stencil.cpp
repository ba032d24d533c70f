#include "solver/stencil.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

namespace bentray {
namespace {

// A value at each corner of a cell: the first, the one above it, right of it, and across.
using Corners = std::array<double, 4>;
using Block = std::array<Corners, 4>;

void add_outer_product(Block& block, double weight, const Corners& a, const Corners& b) {
  for (int i = 0; i < 4; ++i) {
    for (int j = 0; j < 4; ++j) block[i][j] += weight * a[i] * b[j];
  }
}

// The first corner of the cell that holds a group's nodes.
std::size_t first_corner(const Grid& grid, const Differences& differences, std::size_t group) {
  std::int32_t least = static_cast<std::int32_t>(grid.size());
  for (std::size_t k = 0; k < differences.rows_per_group; ++k) {
    const std::int32_t* start = differences.starts + k * differences.groups + group;
    for (auto i = start[0]; i < start[1]; ++i) least = std::min(least, differences.nodes[i]);
  }
  return grid.index(std::clamp(least / grid.ny, 0, grid.nx - 2),
                    std::clamp(least % grid.ny, 0, grid.ny - 2));
}

Corners row_on_corners(const Grid& grid, const Differences& differences, std::size_t row,
                       std::size_t first) {
  const auto right = static_cast<std::size_t>(grid.ny);
  Corners corners{};
  for (auto i = differences.starts[row]; i < differences.starts[row + 1]; ++i) {
    const std::size_t offset = differences.nodes[i] - first;
    const std::size_t up = offset >= right ? offset - right : offset;
    if (up > 1) throw std::invalid_argument("A group of differences must lie in one cell.");
    corners[(offset >= right ? 2 : 0) + up] += differences.factors[i];
  }
  return corners;
}

void add_block(const Grid& grid, std::size_t first, const Block& block,
               std::vector<Couplings>& rows) {
  const std::size_t right = first + grid.ny;
  const auto add = [&block](float& to, int i, int j) { to += static_cast<float>(block[i][j]); };
  add(rows[first].self, 0, 0);
  add(rows[first].north, 0, 1);
  add(rows[first].east, 0, 2);
  add(rows[first].north_east, 0, 3);
  add(rows[first + 1].self, 1, 1);
  add(rows[first + 1].south_east, 1, 2);
  add(rows[first + 1].east, 1, 3);
  add(rows[right].self, 2, 2);
  add(rows[right].north, 2, 3);
  add(rows[right + 1].self, 3, 3);
}

}  // namespace

std::vector<Couplings> penalty_hessian(const Grid& grid, const Differences& differences,
                                       const Curvature& curvature) {
  std::vector<Couplings> rows(grid.size());
  for (std::size_t group = 0; group < differences.groups; ++group) {
    const std::size_t first = first_corner(grid, differences, group);
    Block block{};
    Corners p{};
    Corners q{};
    for (std::size_t k = 0; k < differences.rows_per_group; ++k) {
      const std::size_t row = k * differences.groups + group;
      const Corners corners = row_on_corners(grid, differences, row, first);
      add_outer_product(block, curvature.weights[group], corners, corners);
      if (curvature.p == nullptr) continue;
      for (int i = 0; i < 4; ++i) {
        p[i] += curvature.p[row] * corners[i];
        q[i] += curvature.q[row] * corners[i];
      }
    }
    add_outer_product(block, -1, p, q);
    add_outer_product(block, -1, q, p);
    add_block(grid, first, block, rows);
  }
  return rows;
}

std::vector<Couplings> among_unknowns(const Grid& grid, std::vector<Couplings> rows,
                                      const std::vector<float>& scale) {
  const auto right = static_cast<std::size_t>(grid.ny);
  for (std::size_t node = 0; node < rows.size(); ++node) {
    const auto is_fixed = [&](std::size_t step) {
      return node + step >= rows.size() || scale[node + step] == 0;
    };
    Couplings& row = rows[node];
    if (is_fixed(0)) row = {};
    if (is_fixed(1)) row.north = 0;
    if (is_fixed(right)) row.east = 0;
    if (is_fixed(right + 1)) row.north_east = 0;
    if (is_fixed(right - 1)) row.south_east = 0;
  }
  return rows;
}

}  // namespace bentray
