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

using Shape = std::array<int, 3>;

std::size_t plane_size(int nx, int ny) { return static_cast<std::size_t>(nx) * ny; }

// A volume is first blended across its planes. `plane` is scratch space.
template <class Value>
void restrict_to(const Value* fine, const Shape& shape, Value* coarse, std::vector<Value>& plane,
                 std::vector<Value>& line) {
  const auto [count, nx, ny] = shape;
  if (count == 1) return restrict_to(fine, nx, ny, coarse, line);
  for (int c = 0; c < coarser(count); ++c, coarse += plane_size(coarser(nx), coarser(ny))) {
    plane.assign(plane_size(nx, ny), Value{});
    for (int i = std::max(2 * c - 1, 0); i <= std::min(2 * c + 1, count - 1); ++i) {
      const float weight = i == 2 * c ? 1.0F : 0.5F;
      for (std::size_t k = 0; k < plane.size(); ++k)
        plane[k] += weight * fine[i * plane.size() + k];
    }
    restrict_to(plane.data(), nx, ny, coarse, line);
  }
}

void prolong(const Float4* coarse, const Shape& shape, const float* gain, const Float4* source,
             Float4* fine, std::vector<Float4>& plane, std::vector<Float4>& line) {
  const auto [count, nx, ny] = shape;
  if (count == 1) return prolong(coarse, nx, ny, gain, source, fine, line);
  plane.resize(plane_size(coarser(nx), coarser(ny)));
  for (int i = 0; i < count; ++i) {
    const Float4* before = coarse + (i / 2) * plane.size();
    const Float4* after = coarse + ((i + 1) / 2) * plane.size();
    for (std::size_t k = 0; k < plane.size(); ++k) plane[k] = 0.5F * (before[k] + after[k]);
    const std::size_t first = i * plane_size(nx, ny);
    prolong(plane.data(), nx, ny, gain + first, source + first, fine + first, line);
  }
}

}  // namespace

Multilevel::Multilevel(const std::vector<float>& data, const Stencil& penalty) {
  // The three parts of the diagonal, each of which scales in its own way with the cell.
  std::vector<float> rays = data;
  std::vector<float> mass(data.size());
  std::vector<float> stiffness(data.size());
  const std::vector<float> ones(data.size(), 1);
  for (std::size_t node = 0; node < data.size(); ++node) {
    mass[node] = std::clamp(penalty.row_times(ones.data(), node), 0.0F,
                            std::max(penalty.diagonal(node), 0.0F));
    stiffness[node] = std::max(penalty.diagonal(node) - mass[node], 0.0F);
  }

  Shape shape{1, 1, 1};
  std::copy_backward(penalty.shape().begin(), penalty.shape().end(), shape.end());
  std::vector<float> plane;
  std::vector<float> line;
  const auto coarsen = [&](std::vector<float>& part, float factor) {
    std::vector<float> coarse(coarser(shape[0]) * plane_size(coarser(shape[1]), coarser(shape[2])));
    restrict_to(part.data(), shape, coarse.data(), plane, line);
    for (float& value : coarse) value *= factor;
    part = std::move(coarse);
  };
  while (true) {
    Level level{shape, std::vector<float>(rays.size()), std::vector<Float4>(rays.size())};
    for (std::size_t i = 0; i < rays.size(); ++i) {
      const float diagonal = rays[i] + mass[i] + stiffness[i];
      // Where the rays dominate, long waves need no help, and help would only widen the spectrum.
      const float need = levels_.empty() ? 1 : stiffness[i] / diagonal + 1e-6F;
      level.gain[i] = diagonal > 0 ? need / diagonal : 0;
    }
    levels_.push_back(std::move(level));
    if (*std::max_element(shape.begin(), shape.end()) <= 2) break;
    // Restriction sums with a total weight of 4. A cell twice as wide meets twice the rays, each
    // for twice the length; it has four times the mass, and the same stiffness. In space the
    // total weight and each of these is twice as large, so the factors are the same.
    coarsen(rays, 2);
    coarsen(mass, 0.5);
    coarsen(stiffness, 0.25);
    for (int& count : shape) count = coarser(count);
  }
}

void Multilevel::apply(const Float4* residual, Float4* result) {
  const auto source = [&](std::size_t i) { return i == 0 ? residual : levels_[i].values.data(); };
  const auto target = [&](std::size_t i) { return i == 0 ? result : levels_[i].values.data(); };
  const std::size_t last = levels_.size() - 1;
  for (std::size_t i = 0; i < last; ++i) {
    restrict_to(source(i), levels_[i].shape, target(i + 1), plane_, line_);
  }
  for (std::size_t node = 0; node < levels_[last].gain.size(); ++node) {
    target(last)[node] = levels_[last].gain[node] * source(last)[node];
  }
  for (std::size_t i = last; i-- > 0;) {
    const Level& level = levels_[i];
    prolong(source(i + 1), level.shape, level.gain.data(), source(i), target(i), plane_, line_);
  }
}

}  // namespace bentray
