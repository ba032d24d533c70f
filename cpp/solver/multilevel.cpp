#include "solver/multilevel.hpp"

#include <algorithm>
#include <cstddef>
#include <utility>

namespace bentray {
namespace {

// Coarse node i lies on fine node 2 i.
int coarser(int count) { return count / 2 + 1; }

// The transpose of bilinear interpolation. `line` is scratch space.
template <class Value>
void restrict_to(const Value* fine, int nx, int ny, Value* coarse, std::vector<Value>& line) {
  const auto row = [&](int ix) { return fine + static_cast<std::size_t>(ix) * ny; };
  for (int cx = 0; cx < coarser(nx); ++cx) {
    line.assign(ny + 3, Value{});
    for (int ix = std::max(2 * cx - 1, 0); ix <= std::min(2 * cx + 1, nx - 1); ++ix) {
      const float weight = ix == 2 * cx ? 1.0F : 0.5F;
      for (int iy = 0; iy < ny; ++iy) line[iy + 1] += weight * row(ix)[iy];
    }
    for (int cy = 0; cy < coarser(ny); ++cy) {
      const Value* around = &line[2 * static_cast<std::size_t>(cy)];
      *coarse++ = around[1] + 0.5F * (around[0] + around[2]);
    }
  }
}

// fine = gain * source + the interpolated coarse values, wherever the gain is not zero.
void prolong(const Float4* coarse, int nx, int ny, const float* gain, const Float4* source,
             Float4* fine, std::vector<Float4>& line) {
  const std::size_t stride = coarser(ny);
  line.resize(stride);
  for (int ix = 0; ix < nx; ++ix) {
    const Float4* left = coarse + (ix / 2) * stride;
    const Float4* right = coarse + ((ix + 1) / 2) * stride;
    for (std::size_t cy = 0; cy < stride; ++cy) line[cy] = 0.25F * (left[cy] + right[cy]);
    for (int iy = 0; iy < ny; ++iy, ++gain, ++source, ++fine) {
      *fine = *gain > 0 ? *gain * *source + line[iy / 2] + line[(iy + 1) / 2] : Float4{};
    }
  }
}

}  // namespace

Multilevel::Multilevel(const Grid& grid, const std::vector<float>& data,
                       const std::vector<Couplings>& penalty) {
  // The three parts of the diagonal, each of which scales in its own way with the cell.
  std::vector<float> rays = data;
  std::vector<float> mass(grid.size());
  std::vector<float> stiffness(grid.size());
  const std::vector<float> ones(grid.size(), 1);
  for (std::size_t node = 0; node < grid.size(); ++node) {
    mass[node] = std::clamp(stencil_row(grid, penalty, ones.data(), node), 0.0F,
                            std::max(penalty[node].self, 0.0F));
    stiffness[node] = std::max(penalty[node].self - mass[node], 0.0F);
  }

  int nx = grid.nx;
  int ny = grid.ny;
  std::vector<float> line;
  const auto coarsen = [&](std::vector<float>& part, float factor) {
    std::vector<float> coarse(static_cast<std::size_t>(coarser(nx)) * coarser(ny));
    restrict_to(part.data(), nx, ny, coarse.data(), line);
    for (float& value : coarse) value *= factor;
    part = std::move(coarse);
  };
  while (true) {
    Level level{nx, ny, std::vector<float>(rays.size()), std::vector<Float4>(rays.size())};
    for (std::size_t i = 0; i < rays.size(); ++i) {
      const float diagonal = rays[i] + mass[i] + stiffness[i];
      // Where the rays dominate, long waves need no help, and help would only widen the spectrum.
      const float need = levels_.empty() ? 1 : stiffness[i] / diagonal + 1e-6F;
      level.gain[i] = diagonal > 0 ? need / diagonal : 0;
    }
    levels_.push_back(std::move(level));
    if (std::max(nx, ny) <= 2) break;
    // Restriction sums with a total weight of 4. A cell twice as wide meets twice the rays, each
    // for twice the length; it has four times the mass, and the same stiffness.
    coarsen(rays, 2);
    coarsen(mass, 0.5);
    coarsen(stiffness, 0.25);
    nx = coarser(nx);
    ny = coarser(ny);
  }
}

void Multilevel::apply(const Float4* residual, Float4* result) {
  const auto source = [&](std::size_t i) { return i == 0 ? residual : levels_[i].values.data(); };
  const auto target = [&](std::size_t i) { return i == 0 ? result : levels_[i].values.data(); };
  const std::size_t last = levels_.size() - 1;
  for (std::size_t i = 0; i < last; ++i) {
    restrict_to(source(i), levels_[i].nx, levels_[i].ny, target(i + 1), line_);
  }
  for (std::size_t node = 0; node < levels_[last].gain.size(); ++node) {
    target(last)[node] = levels_[last].gain[node] * source(last)[node];
  }
  for (std::size_t i = last; i-- > 0;) {
    const Level& level = levels_[i];
    prolong(source(i + 1), level.nx, level.ny, level.gain.data(), source(i), target(i), line_);
  }
}

}  // namespace bentray
