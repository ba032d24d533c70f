// A regular grid in space, and the cells that a segment crosses.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "geometry/point.hpp"

namespace bentray {

// A cell, and a position within it from (0, 0, 0) to (1, 1, 1).
struct VolumePlace {
  std::array<int, 3> cell;
  Point3 fraction;
};

// The first node lies at the origin, as in the plane.
struct VolumeGrid {
  VolumeGrid(const std::array<int, 3>& shape, Point3 spacing)
      : shape(shape), spacing(spacing), per_spacing{1 / spacing.x, 1 / spacing.y, 1 / spacing.z} {}

  [[nodiscard]] std::size_t size() const { return index({shape[0], 0, 0}); }
  [[nodiscard]] std::size_t index(const std::array<int, 3>& at) const {
    return (static_cast<std::size_t>(at[0]) * shape[1] + at[1]) * shape[2] + at[2];
  }
  [[nodiscard]] std::size_t stride(int axis) const {
    return index(
        {static_cast<int>(axis == 0), static_cast<int>(axis == 1), static_cast<int>(axis == 2)});
  }
  [[nodiscard]] Point3 node(const std::array<int, 3>& at) const {
    return {at[0] * spacing.x, at[1] * spacing.y, at[2] * spacing.z};
  }
  [[nodiscard]] Point3 far_corner() const {
    return node({shape[0] - 1, shape[1] - 1, shape[2] - 1});
  }
  [[nodiscard]] Point3 in_cells(Point3 p) const { return scaled(p, per_spacing); }

  // A point off the grid, or NaN, lands on its surface.
  [[nodiscard]] VolumePlace place(Point3 p) const {
    const Point3 given = in_cells(p);
    std::array<double, 3> at{given.x, given.y, given.z};
    std::array<int, 3> cell{};
    for (int k = 0; k < 3; ++k) {
      at[k] = std::min(std::max(0.0, at[k]), shape[k] - 1.0);
      cell[k] = std::min(static_cast<int>(at[k]), shape[k] - 2);
    }
    return {cell, {at[0] - cell[0], at[1] - cell[1], at[2] - cell[2]}};
  }

  // Calls visit(at, index) on every node, in the order of `index`.
  template <class Visit>
  void for_each_node(Visit visit) const {
    std::size_t node = 0;
    for (int i = 0; i < shape[0]; ++i) {
      for (int j = 0; j < shape[1]; ++j) {
        for (int k = 0; k < shape[2]; ++k) visit(std::array{i, j, k}, node++);
      }
    }
  }

  std::array<int, 3> shape;
  Point3 spacing;
  Point3 per_spacing;
};

// Calls visit(cell, start, span, from, share) for the part of a segment in each cell. That part
// runs from the fraction `start` of the cell by `span`, and begins at `from` along the segment.
template <class Visit>
void for_each_piece(const VolumeGrid& grid, Point3 a, Point3 b, Visit visit) {
  const VolumePlace first = grid.place(a);
  const VolumePlace last = grid.place(b);
  std::array<int, 3> cell = first.cell;
  std::array<double, 3> span{};
  std::array<double, 3> per_cell{};
  std::array<double, 3> next{};
  std::array<double, 3> start = coordinates(first.fraction);
  int left = 0;
  for (int k = 0; k < 3; ++k) {
    span[k] = last.cell[k] - cell[k] + (last.fraction[k] - start[k]);
    per_cell[k] = 1 / std::max(std::abs(span[k]), 1e-300);
    next[k] = last.cell[k] == cell[k]
                  ? 2
                  : std::min((span[k] > 0 ? 1 - start[k] : start[k]) * per_cell[k], 1.5);
    left += std::abs(last.cell[k] - cell[k]);
  }
  const Point3 whole{span[0], span[1], span[2]};
  // Counting the crossings, rather than comparing positions, keeps every cell on the grid.
  for (double from = 0;; --left) {
    const int k = next[0] <= next[1] ? (next[0] <= next[2] ? 0 : 2) : (next[1] <= next[2] ? 1 : 2);
    const double to = left == 0 ? 1 : std::min(next[k], 1.0);
    visit(cell, Point3{start[0], start[1], start[2]} + from * whole, (to - from) * whole, from,
          to - from);
    if (left == 0) return;
    const int step = last.cell[k] > cell[k] ? 1 : -1;
    cell[k] += step;
    start[k] -= step;
    next[k] = cell[k] == last.cell[k] ? 2 : std::min(next[k] + per_cell[k], 1.5);
    from = to;
  }
}

}  // namespace bentray
