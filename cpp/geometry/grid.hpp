// A regular grid, and the cells that a segment crosses.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>

#include "geometry/point.hpp"

namespace bentray {

// A cell, and a position within it from (0, 0) to (1, 1).
struct Place {
  int ix;
  int iy;
  double fx;
  double fy;
};

// The first node lies at (0, 0): callers subtract the origin, so map coordinates cost no digits.
class Grid {
 public:
  Grid(int nx, int ny, double hx, double hy)
      : nx(nx), ny(ny), hx(hx), hy(hy), per_hx(1 / hx), per_hy(1 / hy) {}

  [[nodiscard]] std::size_t size() const { return static_cast<std::size_t>(nx) * ny; }
  [[nodiscard]] std::size_t index(int ix, int iy) const {
    return static_cast<std::size_t>(ix) * ny + iy;
  }
  [[nodiscard]] Point node(int ix, int iy) const { return {ix * hx, iy * hy}; }
  [[nodiscard]] Point far_corner() const { return node(nx - 1, ny - 1); }
  [[nodiscard]] Point in_cells(Point p) const { return {p.x * per_hx, p.y * per_hy}; }

  // A point off the grid, or NaN, lands on the rim.
  [[nodiscard]] Place place(Point p) const {
    const double u = std::min(std::max(0.0, p.x * per_hx), nx - 1.0);
    const double v = std::min(std::max(0.0, p.y * per_hy), ny - 1.0);
    const int ix = std::min(static_cast<int>(u), nx - 2);
    const int iy = std::min(static_cast<int>(v), ny - 2);
    return {ix, iy, u - ix, v - iy};
  }

  int nx;
  int ny;
  double hx;
  double hy;
  double per_hx;
  double per_hy;
};

// The part of a segment that lies in one cell.
struct Piece {
  Place middle;
  Point span;    // its extent, in cells
  double at;     // where its middle lies along the segment, from 0 to 1
  double share;  // its share of the segment's length
};

template <class Visit>
void for_each_piece(const Grid& grid, Point a, Point b, Visit visit) {
  constexpr double kNever = std::numeric_limits<double>::infinity();
  const Place first = grid.place(a);
  const Place last = grid.place(b);
  const Point span{last.ix - first.ix + (last.fx - first.fx),
                   last.iy - first.iy + (last.fy - first.fy)};

  // Counting the crossings, rather than comparing positions, keeps every cell on the grid.
  const int step_x = last.ix < first.ix ? -1 : 1;
  const int step_y = last.iy < first.iy ? -1 : 1;
  const double per_x = 1 / std::max(std::abs(span.x), 1e-300);
  const double per_y = 1 / std::max(std::abs(span.y), 1e-300);
  double next_x = (step_x > 0 ? 1 - first.fx : first.fx) * per_x;
  double next_y = (step_y > 0 ? 1 - first.fy : first.fy) * per_y;
  int ix = first.ix;
  int iy = first.iy;
  double from = 0;
  for (int left = std::abs(last.ix - ix) + std::abs(last.iy - iy); left >= 0; --left) {
    const double to_x = ix == last.ix ? kNever : next_x;
    const double to_y = iy == last.iy ? kNever : next_y;
    const double to = std::min({to_x, to_y, 1.0});
    const double at = 0.5 * (from + to);
    const Place middle{ix, iy, first.fx + at * span.x - (ix - first.ix),
                       first.fy + at * span.y - (iy - first.iy)};
    visit(Piece{middle, (to - from) * span, at, to - from});
    const int along_x = static_cast<int>(to_x <= to_y);
    ix += along_x * step_x;
    iy += (1 - along_x) * step_y;
    next_x += along_x * per_x;
    next_y += (1 - along_x) * per_y;
    from = to;
  }
}

constexpr double kGaussOffset = 0.28867513459481287;  // 1 / sqrt(12)

// Two-point Gauss rule on a piece: visit(place, position along the segment, share of its length).
template <class Visit>
void for_each_gauss_point(const Piece& piece, Visit visit) {
  for (const double offset : {-kGaussOffset, kGaussOffset}) {
    const Place& middle = piece.middle;
    visit(Place{middle.ix, middle.iy, middle.fx + offset * piece.span.x,
                middle.fy + offset * piece.span.y},
          piece.at + offset * piece.share, 0.5 * piece.share);
  }
}

}  // namespace bentray
