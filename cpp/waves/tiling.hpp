// The lattice on which kernels are evaluated: its points in tiles, and its place among the nodes.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <new>
#include <vector>

#include "waves/tile_kernel.hpp"

namespace bentray {

// Starts on a cache line, so that no tile straddles two.
template <class Value>
struct TileAllocator {
  using value_type = Value;  // NOLINT(readability-identifier-naming)
  static constexpr std::align_val_t kAlignment{kTilePoints * sizeof(float)};

  TileAllocator() = default;
  template <class Other>
  explicit TileAllocator(const TileAllocator<Other>& /*other*/) {}

  Value* allocate(std::size_t count) {
    return static_cast<Value*>(::operator new(count * sizeof(Value), kAlignment));
  }
  void deallocate(Value* values, std::size_t /*count*/) { ::operator delete(values, kAlignment); }
  bool operator==(const TileAllocator& /*other*/) const { return true; }
  bool operator!=(const TileAllocator& /*other*/) const { return false; }
};

template <class Value>
using Tiles = std::vector<Value, TileAllocator<Value>>;

template <std::size_t D>
using Shape = std::array<std::size_t, D>;

template <std::size_t D>
std::size_t size_of(const Shape<D>& shape) {
  std::size_t size = 1;
  for (const std::size_t count : shape) size *= count;
  return size;
}

// Calls visit(place in the flat array, index along each axis), the last axis running fastest.
template <std::size_t D, class Visit>
void for_each_index(const Shape<D>& shape, Visit visit) {
  Shape<D> index{};
  for (std::size_t flat = 0, size = size_of(shape); flat < size; ++flat) {
    visit(flat, index);
    for (std::size_t axis = D; axis-- > 0;) {
      if (++index[axis] < shape[axis]) break;
      index[axis] = 0;
    }
  }
}

template <std::size_t D>
class Tiling {
 public:
  explicit Tiling(const Shape<D>& shape) : shape_(shape) {
    for (std::size_t axis = 0; axis < D; ++axis) {
      tiles_[axis] = (shape[axis] + side(axis) - 1) / side(axis);
    }
  }

  // Tiles overhang the lattice, so there are more slots than points.
  [[nodiscard]] std::size_t slots() const { return kTilePoints * size_of(tiles_); }

  [[nodiscard]] std::size_t slot(const Shape<D>& point) const {
    std::size_t tile = 0;
    std::size_t within = 0;
    for (std::size_t axis = 0; axis < D; ++axis) {
      tile = tile * tiles_[axis] + point[axis] / side(axis);
      within = within * side(axis) + point[axis] % side(axis);
    }
    return tile * kTilePoints + within;
  }

  // Linear interpolation to a node of a grid of the same extent: visit(slot, share) for each
  // point that has a share.
  template <class Visit>
  void for_each_around(const Shape<D>& node, const Shape<D>& grid, Visit visit) const {
    Shape<D> corners;
    corners.fill(2);
    for_each_index(corners, [&](std::size_t /*flat*/, Shape<D> point) {
      double share = 1;
      for (std::size_t axis = 0; axis < D; ++axis) {
        const std::size_t cells = grid[axis] - 1;
        const std::size_t along = node[axis] * (shape_[axis] - 1);
        const double beyond = static_cast<double>(along % cells) / static_cast<double>(cells);
        share *= point[axis] == 1 ? beyond : 1 - beyond;
        point[axis] += along / cells;
      }
      if (share > 0) visit(slot(point), share);
    });
  }

 private:
  // 4 x 4 in a plane, and 2 x 2 x 4 in a volume.
  static constexpr std::size_t side(std::size_t axis) { return D == 2 || axis == 2 ? 4 : 2; }

  Shape<D> shape_;
  Shape<D> tiles_{};
};

}  // namespace bentray
