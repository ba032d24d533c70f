#include "field/feature_distance.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace bentray {
namespace {

constexpr int kFarthest = 250;
constexpr double kShortestStride = 3;  // cells

// How many cells a step may go on past a node whose kink is this share of the faintest that counts.
// A fainter kink may belong to a wider inclusion, whose delay grows as the cube of its width.
std::uint8_t stride_across(double share) {
  constexpr double kRatio = kShortestStride / kFarthest;
  if (share > 1) return 0;
  if (share <= kRatio * kRatio * kRatio) return kFarthest;
  return static_cast<std::uint8_t>(kShortestStride / std::cbrt(static_cast<float>(share)));
}

// Half of a distance transform: each node looks at the four neighbours that came before it.
void sweep(const Grid& grid, std::vector<std::uint8_t>& cells) {
  for (int ix = 0; ix < grid.nx; ++ix) {
    for (int iy = 0; iy < grid.ny; ++iy) {
      int least = iy > 0 ? cells[grid.index(ix, iy - 1)] : kFarthest;
      for (int j = std::max(iy - 1, 0); ix > 0 && j <= std::min(iy + 1, grid.ny - 1); ++j) {
        least = std::min<int>(least, cells[grid.index(ix - 1, j)]);
      }
      std::uint8_t& own = cells[grid.index(ix, iy)];
      own = static_cast<std::uint8_t>(std::min<int>(own, least + 1));
    }
  }
}

}  // namespace

FeatureDistance::FeatureDistance(const Field& field, double tolerance, double size)
    : grid_(field.grid()), cells_(grid_.size(), kFarthest) {
  // An inclusion with this second difference delays a ray by about that much of a cell's time.
  const double faintest = 0.1 * tolerance * size / std::max(grid_.hx, grid_.hy);
  const auto kink = [](const double* at, std::ptrdiff_t stride) {
    return std::abs(at[stride] - 2 * at[0] + at[-stride]);
  };
  for (int ix = 0; ix < grid_.nx; ++ix) {
    for (int iy = 0; iy < grid_.ny; ++iy) {
      const double* at = &field.nodes()[grid_.index(ix, iy)];
      const double sharpest = std::max(ix > 0 && ix + 1 < grid_.nx ? kink(at, grid_.ny) : 0,
                                       iy > 0 && iy + 1 < grid_.ny ? kink(at, 1) : 0);
      cells_[grid_.index(ix, iy)] = stride_across(sharpest / (faintest * at[0]));
    }
  }
  for (int pass = 0; pass < 2; ++pass) {
    sweep(grid_, cells_);
    std::reverse(cells_.begin(), cells_.end());
  }
}

}  // namespace bentray
