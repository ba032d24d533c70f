#include "paths/row.hpp"

#include <array>
#include <utility>

#include "field/spline.hpp"

namespace bentray {

namespace {

std::size_t column_count(const std::vector<int>& shape, Interpolation interpolation) {
  std::size_t count = 1;
  for (const int nodes : shape) count *= nodes + (interpolation == Interpolation::kCubic ? 2 : 0);
  return count;
}

}  // namespace

RowBuilder::RowBuilder(const Grid& grid, Interpolation interpolation)
    : grid_(grid),
      shape_{grid.nx, grid.ny},
      interpolation_(interpolation),
      sums_(column_count(shape_, interpolation)) {}

RowBuilder::RowBuilder(const VolumeGrid& grid, Interpolation interpolation)
    : volume_(grid),
      shape_(grid.shape.begin(), grid.shape.end()),
      interpolation_(interpolation),
      sums_(column_count(shape_, interpolation)) {}

// Each cell of a path shares two corners with the one before, so four running sums do: a corner
// is listed as the path leaves it behind. That is several times faster than summing by column.
void RowBuilder::add_bilinear(const Path& path, const Metric& metric) {
  if (path.size() < 2) return;
  const std::ptrdiff_t right = grid_.ny;
  const auto corner_of = [right](const Place& place) { return place.ix * right + place.iy; };
  std::ptrdiff_t corner = corner_of(grid_.place(path[0]));
  std::array<double, 4> sums{};  // at the corner, above it, right of it, and across
  std::size_t count = listed_count_;
  const auto list = [&](std::ptrdiff_t offset, double weight) {
    listed_[count++] = {static_cast<std::uint32_t>(corner + offset), static_cast<float>(weight)};
  };
  const auto list_all = [&] {
    for (int i = 0; i < 4; ++i) list((i / 2) * right + i % 2, std::exchange(sums[i], 0));
  };
  const auto move_to = [&](std::ptrdiff_t next) {
    if (next == corner + right) {
      list(0, std::exchange(sums[0], std::exchange(sums[2], 0)));
      list(1, std::exchange(sums[1], std::exchange(sums[3], 0)));
    } else if (next == corner - right) {
      list(right, std::exchange(sums[2], std::exchange(sums[0], 0)));
      list(right + 1, std::exchange(sums[3], std::exchange(sums[1], 0)));
    } else if (next == corner + 1) {
      list(0, std::exchange(sums[0], std::exchange(sums[1], 0)));
      list(right, std::exchange(sums[2], std::exchange(sums[3], 0)));
    } else if (next == corner - 1) {
      list(1, std::exchange(sums[1], std::exchange(sums[0], 0)));
      list(right + 1, std::exchange(sums[3], std::exchange(sums[2], 0)));
    } else if (next != corner) {
      list_all();
    }
    corner = next;
  };

  for (std::size_t i = 0; i + 1 < path.size(); ++i) {
    const std::size_t room = count + 4 * (static_cast<std::size_t>(grid_.nx) + grid_.ny);
    if (listed_.size() < room) listed_.resize(2 * room);
    const double length = metric.length(path[i], path[i + 1]);
    for_each_piece(grid_, path[i], path[i + 1], [&](const Piece& piece) {
      const Place& middle = piece.middle;
      move_to(corner_of(middle));
      // The mean of fx * fy along the piece gives all four corners' shares exactly.
      const double both = middle.fx * middle.fy + piece.span.x * piece.span.y * (1.0 / 12);
      const double whole = length * piece.share;
      sums[0] += whole * (1 - middle.fx - middle.fy + both);
      sums[1] += whole * (middle.fy - both);
      sums[2] += whole * (middle.fx - both);
      sums[3] += whole * both;
    });
  }
  list_all();
  listed_count_ = count;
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

void RowBuilder::add_path(const Path& path, const Metric& metric) {
  if (interpolation_ == Interpolation::kBilinear) {
    add_bilinear(path, metric);
    return;
  }
  for (std::size_t i = 0; i + 1 < path.size(); ++i) {
    const double length = metric.length(path[i], path[i + 1]);
    for_each_piece(grid_, path[i], path[i + 1], [&](const Piece& p) { add_cubic(p, length); });
  }
}

void RowBuilder::add_path(const std::vector<Point3>& path, const VolumeMetric& metric) {
  const std::size_t extra = is_cubic() ? 2 : 0;
  const std::size_t back = volume_.shape[2] + extra;
  const std::size_t right = back * (volume_.shape[1] + extra);
  const auto first_of = [&](const auto& cell) {
    return cell[0] * right + cell[1] * back + cell[2];
  };
  for (std::size_t leg = 1; leg < path.size(); ++leg) {
    const double length = metric.length(path[leg - 1], path[leg]);
    if (is_cubic()) {
      VolumeField::for_each_gauss_point(
          volume_, interpolation_, path[leg - 1], path[leg],
          [&](const VolumePlace& place, double /*at*/, double share) {
            const auto x = spline_weights(place.fraction.x);
            const auto y = spline_weights(place.fraction.y);
            const auto z = spline_weights(place.fraction.z);
            for (std::size_t n = 0; n < 64; ++n) {
              add(first_of(place.cell) + n / 16 * right + n / 4 % 4 * back + n % 4,
                  length * share * x[n / 16] * y[n / 4 % 4] * z[n % 4]);
            }
          });
      continue;
    }
    for_each_piece(volume_, path[leg - 1], path[leg],
                   [&](const auto& cell, Point3 start, Point3 span, double /*from*/, double share) {
                     std::array<double, 8> weights{};
                     for (const double at : {0.5 - kGaussOffset, 0.5 + kGaussOffset}) {
                       const Point3 f = start + at * span;
                       const std::array<double, 4> face{(1 - f.y) * (1 - f.z), (1 - f.y) * f.z,
                                                        f.y * (1 - f.z), f.y * f.z};
                       for (std::size_t n = 0; n < 4; ++n) {
                         weights[n] += (1 - f.x) * face[n];
                         weights[n + 4] += f.x * face[n];
                       }
                     }
#pragma GCC unroll 8
                     for (std::size_t n = 0; n < 8; ++n) {
                       add(first_of(cell) + n / 4 * right + n / 2 % 2 * back + n % 2,
                           0.5 * length * share * weights[n]);
                     }
                   });
  }
}

void RowBuilder::finish(std::vector<Entry>& entries) {
  entries.insert(entries.end(), listed_.data(), listed_.data() + std::exchange(listed_count_, 0));
  const std::size_t first = entries.size();
  entries.resize(first + count_);
  for (std::size_t i = 0; i < count_; ++i) {
    entries[first + i] = {touched_[i], static_cast<float>(sums_[touched_[i]])};
    sums_[touched_[i]] = 0;
  }
  count_ = 0;
}

}  // namespace bentray
