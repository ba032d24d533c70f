#include "operators/row.hpp"

#include "field/spline.hpp"

namespace bentray {

std::size_t column_count(const Grid& grid, Interpolation interpolation) {
  const std::size_t extra = interpolation == Interpolation::kCubic ? 2 : 0;
  return (grid.nx + extra) * (grid.ny + extra);
}

RowBuilder::RowBuilder(const Grid& grid, Interpolation interpolation)
    : grid_(grid),
      interpolation_(interpolation),
      sums_(column_count(grid, interpolation), 0.0),
      touched_(1024) {}

inline void RowBuilder::add_bilinear(const Piece& piece, double length) {
  // The mean of fx * fy along the piece gives all four corners' shares exactly.
  const Place& middle = piece.middle;
  const double both = middle.fx * middle.fy + piece.span.x * piece.span.y * (1.0 / 12);
  const double whole = length * piece.share;
  const std::size_t corner = grid_.index(middle.ix, middle.iy);
  add(corner, whole * (1 - middle.fx - middle.fy + both));
  add(corner + 1, whole * (middle.fy - both));
  add(corner + grid_.ny, whole * (middle.fx - both));
  add(corner + grid_.ny + 1, whole * both);
}

void RowBuilder::add_cubic(const Piece& piece, double length) {
  const std::size_t stride = grid_.ny + 2;
  for_each_gauss_point(piece, [&](const Place& place, double /*at*/, double share) {
    const auto weight_x = spline_weights(place.fx);
    const auto weight_y = spline_weights(place.fy);
    for (int i = 0; i < 4; ++i) {
      for (int j = 0; j < 4; ++j) {
        add((place.ix + i) * stride + place.iy + j, length * share * weight_x[i] * weight_y[j]);
      }
    }
  });
}

void RowBuilder::add_path(const Path& path) {
  for (std::size_t i = 0; i + 1 < path.size(); ++i) {
    const double length = distance(path[i], path[i + 1]);
    if (interpolation_ == Interpolation::kCubic) {
      for_each_piece(grid_, path[i], path[i + 1], [&](const Piece& p) { add_cubic(p, length); });
    } else {
      for_each_piece(grid_, path[i], path[i + 1], [&](const Piece& p) { add_bilinear(p, length); });
    }
  }
}

void RowBuilder::finish(std::vector<Entry>& entries) {
  const std::size_t first = entries.size();
  entries.resize(first + count_);
  for (std::size_t i = 0; i < count_; ++i) {
    entries[first + i] = {touched_[i], static_cast<float>(sums_[touched_[i]])};
    sums_[touched_[i]] = 0;
  }
  count_ = 0;
}

}  // namespace bentray
