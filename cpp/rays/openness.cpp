#include "rays/openness.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace bentray {
namespace {

constexpr int kFarthest = 250;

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

Openness::Openness(const Field& field, double tolerance, double size)
    : grid_(field.grid()), cells_(grid_.size(), kFarthest) {
  // An inclusion with this second difference delays a ray by about that much of a cell's time.
  const double faintest = 0.1 * tolerance * size / std::max(grid_.hx, grid_.hy);
  const auto kinked = [faintest](const double* at, std::ptrdiff_t stride) {
    return std::abs(at[stride] - 2 * at[0] + at[-stride]) > faintest * at[0];
  };
  for (int ix = 0; ix < grid_.nx; ++ix) {
    for (int iy = 0; iy < grid_.ny; ++iy) {
      const double* at = &field.nodes()[grid_.index(ix, iy)];
      if ((ix > 0 && ix + 1 < grid_.nx && kinked(at, grid_.ny)) ||
          (iy > 0 && iy + 1 < grid_.ny && kinked(at, 1))) {
        cells_[grid_.index(ix, iy)] = 0;
      }
    }
  }
  for (int pass = 0; pass < 2; ++pass) {
    sweep(grid_, cells_);
    std::reverse(cells_.begin(), cells_.end());
  }
}

}  // namespace bentray
