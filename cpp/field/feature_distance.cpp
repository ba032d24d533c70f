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

// Half of a distance transform: each node looks at the neighbours that came before it, diagonal
// ones too. They lie in the layer before its own, or within that.
void sweep(const int* shape, int axes, std::size_t size, std::uint8_t* cells) {
  const auto take = [](std::uint8_t& own, int other) {
    own = static_cast<std::uint8_t>(std::min<int>(own, other + 1));
  };
  if (axes == 1) {
    for (std::size_t i = 1; i < size; ++i) take(cells[i], cells[i - 1]);
    return;
  }
  const std::size_t layer = size / shape[0];
  std::vector<std::uint8_t> before;
  std::vector<std::uint8_t> spread;
  for (std::uint8_t* own = cells; own != cells + size; own += layer) {
    if (own != cells) {
      spread.assign(own - layer, own);
      for (std::size_t axis = 1, line = layer; line > 1; line /= shape[axis++]) {
        before = spread;
        const std::size_t step = line / shape[axis];
        for (std::size_t first = 0; first < layer; first += line) {
          std::uint8_t* to = &spread[first];
          const std::uint8_t* from = &before[first];
          for (std::size_t i = step; i < line; ++i) to[i] = std::min(to[i], from[i - step]);
          for (std::size_t i = step; i < line; ++i) to[i - step] = std::min(to[i - step], from[i]);
        }
      }
      for (std::size_t i = 0; i < layer; ++i) take(own[i], spread[i]);
    }
    sweep(shape + 1, axes - 1, layer, own);
  }
}

}  // namespace

template <int D>
FeatureDistance<D>::FeatureDistance(const BasicField<D>& field, double tolerance, double size)
    : grid_(field.grid()), cells_(grid_.size(), kFarthest) {
  // An inclusion with this second difference delays a ray by about that much of a cell's time.
  const double faintest = 0.1 * tolerance * size / largest(grid_.spacing);
  grid_.for_each_node([&](const Index<D>& at, std::size_t node) {
    const double* own = &field.nodes()[node];
    double sharpest = 0;
    for (int k = 0; k < D; ++k) {
      if (at[k] == 0 || at[k] + 1 == grid_.shape[k]) continue;
      const auto stride = static_cast<std::ptrdiff_t>(grid_.stride(k));
      sharpest = std::max(sharpest, std::abs(own[stride] - 2 * own[0] + own[-stride]));
    }
    cells_[node] = stride_across(sharpest / (faintest * own[0]));
  });
  for (int pass = 0; pass < 2; ++pass) {
    sweep(grid_.shape.data(), D, cells_.size(), cells_.data());
    std::reverse(cells_.begin(), cells_.end());
  }
}

template class FeatureDistance<2>;
template class FeatureDistance<3>;

}  // namespace bentray
