// A regular grid, and the cells that a segment crosses.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>

#include "geometry/point.hpp"

namespace bentray {

// A node, or the cell whose lowest corner it is.
template <int D>
using Index = std::array<int, static_cast<std::size_t>(D)>;

// Calls visit(index) from `low` to `high`, both included. The last axis runs fastest.
template <int D, int Axis = 0, class Visit>
BENTRAY_INLINE void for_each_between(const Index<D>& low, const Index<D>& high, Visit&& visit,
                                     Index<D> at = {}) {
  for (at[Axis] = low[Axis]; at[Axis] <= high[Axis]; ++at[Axis]) {
    if constexpr (Axis + 1 == D) {
      visit(at);
    } else {
      for_each_between<D, Axis + 1>(low, high, visit, at);
    }
  }
}

// A cell, and a position within it from 0 to 1 along each axis.
template <int D>
struct BasicPlace {
  Index<D> cell;
  Vector<D> fraction;
};

// The first node lies at zero: callers subtract the origin, so map coordinates cost no digits.
template <int D>
struct BasicGrid {
  BasicGrid(const Index<D>& shape, Vector<D> spacing) : shape(shape), spacing(spacing) {
    for (int k = 0; k < D; ++k) per_spacing[k] = 1 / spacing[k];
  }

  // The same cells, with so many more nodes along each axis.
  [[nodiscard]] BasicGrid widened(int extra) const {
    BasicGrid wider = *this;
    for (int& count : wider.shape) count += extra;
    return wider;
  }

  [[nodiscard]] std::size_t stride(int axis) const {
    std::size_t count = 1;
    for (int k = D - 1; k > axis; --k) count *= shape[k];
    return count;
  }
  [[nodiscard]] std::size_t size() const { return shape[0] * stride(0); }
  [[nodiscard]] std::size_t index(const Index<D>& at) const {
    std::size_t sum = at[0];
    for (int k = 1; k < D; ++k) sum = sum * shape[k] + at[k];
    return sum;
  }
  // From a cell's lowest corner to another. The bits of `corner` are its steps, the last axis
  // lowest.
  [[nodiscard]] std::size_t corner_offset(int corner) const {
    Index<D> at{};
    for (int k = 0; k < D; ++k) at[k] = (corner >> (D - 1 - k)) & 1;
    return index(at);
  }
  [[nodiscard]] Vector<D> node(const Index<D>& at) const {
    Vector<D> p;
    for (int k = 0; k < D; ++k) p[k] = at[k] * spacing[k];
    return p;
  }
  [[nodiscard]] Vector<D> far_corner() const { return node(widened(-1).shape); }
  [[nodiscard]] Vector<D> in_cells(Vector<D> p) const { return scaled(p, per_spacing); }

  // A point off the grid, or NaN, lands on the rim.
  [[nodiscard]] BasicPlace<D> place(Vector<D> p) const {
    BasicPlace<D> found{};
    for (int k = 0; k < D; ++k) {
      const double at = std::min(std::max(0.0, p[k] * per_spacing[k]), shape[k] - 1.0);
      found.cell[k] = std::min(static_cast<int>(at), shape[k] - 2);
      found.fraction[k] = at - found.cell[k];
    }
    return found;
  }

  // Calls visit(at, index) on every node, in the order of `index`.
  template <class Visit>
  void for_each_node(Visit visit) const {
    std::size_t node = 0;
    for_each_between<D>({}, widened(-1).shape, [&](const Index<D>& at) { visit(at, node++); });
  }

  Index<D> shape;
  Vector<D> spacing;
  Vector<D> per_spacing;
};

// The part of a segment that lies in one cell.
template <int D>
struct BasicPiece {
  BasicPlace<D> middle;
  Vector<D> span;  // its extent, in cells
  double at;       // where its middle lies along the segment, from 0 to 1
  double share;    // its share of the segment's length
};

using Place = BasicPlace<2>;
using Grid = BasicGrid<2>;
using Piece = BasicPiece<2>;

template <int D, class Visit>
void for_each_piece(const BasicGrid<D>& grid, Vector<D> a, Vector<D> b, Visit visit) {
  constexpr double kNever = std::numeric_limits<double>::infinity();
  const BasicPlace<D> first = grid.place(a);
  const BasicPlace<D> last = grid.place(b);
  Index<D> cell = first.cell;
  Index<D> step{};
  Vector<D> span;
  Vector<D> per_cell;
  Vector<D> next;  // where the segment next changes cell along each axis
  int left = 0;
  for (int k = 0; k < D; ++k) {
    span[k] = last.cell[k] - cell[k] + (last.fraction[k] - first.fraction[k]);
    step[k] = last.cell[k] < cell[k] ? -1 : 1;
    per_cell[k] = 1 / std::max(std::abs(span[k]), 1e-300);
    next[k] = (step[k] > 0 ? 1 - first.fraction[k] : first.fraction[k]) * per_cell[k];
    left += std::abs(last.cell[k] - cell[k]);
  }

  // Counting the crossings, rather than comparing positions, keeps every cell on the grid.
  for (double from = 0; left >= 0; --left) {
    Vector<D> ahead;
    for (int k = 0; k < D; ++k) ahead[k] = cell[k] == last.cell[k] ? kNever : next[k];
    const double soonest = smallest(ahead);
    const double to = std::min(soonest, 1.0);
    const double at = 0.5 * (from + to);
    BasicPlace<D> middle{cell, first.fraction + at * span};
    for (int k = 0; k < D; ++k) middle.fraction[k] -= cell[k] - first.cell[k];
    visit(BasicPiece<D>{middle, (to - from) * span, at, to - from});
    int untaken = 1;
    for (int k = 0; k < D; ++k) {
      const int along = k + 1 == D ? untaken : untaken & static_cast<int>(ahead[k] <= soonest);
      untaken -= along;
      cell[k] += along * step[k];
      next[k] += along * per_cell[k];
    }
    from = to;
  }
}

// Two-point Gauss rule on a piece: visit(place, position along the segment, share of its length).
template <int D, class Visit>
void for_each_gauss_point(const BasicPiece<D>& piece, Visit visit) {
  for (const double offset : {-kGaussOffset, kGaussOffset}) {
    visit(BasicPlace<D>{piece.middle.cell, piece.middle.fraction + offset * piece.span},
          piece.at + offset * piece.share, 0.5 * piece.share);
  }
}

}  // namespace bentray
