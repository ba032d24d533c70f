#include "paths/row.hpp"

#include <array>
#include <numeric>
#include <utility>

#include "field/spline.hpp"

namespace bentray {
namespace {

// The product of one factor from each axis, in every way, with the last axis running fastest.
template <std::size_t Taps, class Value>
BENTRAY_INLINE auto outer(const std::array<Value, Taps>& first) {
  return first;
}
template <std::size_t Taps, class Value, class... Rest>
BENTRAY_INLINE auto outer(const std::array<Value, Taps>& first, const Rest&... rest) {
  const auto inner = outer(rest...);
  std::array<Value, Taps * inner.size()> all{};
  for (std::size_t i = 0; i < all.size(); ++i)
    all[i] = first[i / inner.size()] * inner[i % inner.size()];
  return all;
}
template <int D, class Factors>
BENTRAY_INLINE auto over_axes(Factors factors) {
  if constexpr (D == 2) {
    return outer(factors(0), factors(1));
  } else {
    return outer(factors(0), factors(1), factors(2));
  }
}

// Each cell of a path shares a face with the one before, so a running sum for each corner does: a
// corner is listed as the path leaves it behind. That is several times faster than summing by
// column.
template <int D>
class CornerSums {
 public:
  static constexpr int kCorners = 1 << D;

  CornerSums(const BasicGrid<D>& grid, Vector<D> start)
      : grid_(grid), corner_(grid.index(grid.place(start).cell)) {}

  // These list entries at `out`, and return the end of them.
  BENTRAY_INLINE Entry* add(const BasicPiece<D>& piece, double length, Entry* out) {
    out = move_to(grid_.index(piece.middle.cell), out);
    // Along a line the weights are polynomials, with these means.
    const Vector<D> f = piece.middle.fraction;
    const Vector<D> span = piece.span;
    const double whole = length * piece.share;
    const double per_12 = whole * (1.0 / 12);
    std::array<double, kCorners> products{};  // of the fractions along the axes whose bits are set
    products[0] = whole;
    products[1] = whole * f[D - 1];
    products[2] = whole * f[D - 2];
    products[3] = products[1] * f[D - 2] + per_12 * span[D - 1] * span[D - 2];
    if constexpr (D == 3) {
      const double cross = per_12 * span.x;
      products[4] = whole * f.x;
      products[5] = products[1] * f.x + cross * span.z;
      products[6] = products[2] * f.x + cross * span.y;
      products[7] = products[3] * f.x + cross * (span.y * f.z + span.z * f.y);
    }
#pragma GCC unroll 3
    for (int k = 0; k < D; ++k) {
#pragma GCC unroll 8
      for (int i = 0; i < kCorners; ++i) {
        if ((i & (1 << k)) == 0) products[i] -= products[i + (1 << k)];
      }
    }
    for (int i = 0; i < kCorners; ++i) sums_[i] += products[i];
    return out;
  }

  BENTRAY_INLINE Entry* list_all(Entry* out) {
#pragma GCC unroll 8
    for (int i = 0; i < kCorners; ++i) *out++ = entry(i, std::exchange(sums_[i], 0));
    return out;
  }

 private:
  [[nodiscard]] BENTRAY_INLINE Entry entry(int corner, double weight) const {
    return {static_cast<std::uint32_t>(corner_ + grid_.corner_offset(corner)),
            static_cast<float>(weight)};
  }

  // Lists the face that is left behind, and puts the opposite one in its place.
  template <int Axis, bool kRises>
  BENTRAY_INLINE Entry* cross_face(Entry* out) {
    constexpr int kBit = 1 << (D - 1 - Axis);
#pragma GCC unroll 8
    for (int i = 0; i < kCorners; ++i) {
      if (((i & kBit) == 0) != kRises) continue;
      *out++ = entry(i, std::exchange(sums_[i], std::exchange(sums_[i ^ kBit], 0)));
    }
    return out;
  }

  template <int Axis = 0>
  BENTRAY_INLINE Entry* move_to(std::size_t next, Entry* out) {
    if constexpr (Axis == D) {
      if (next != corner_) out = list_all(out);
    } else if (next == corner_ + grid_.stride(Axis)) {
      out = cross_face<Axis, true>(out);
    } else if (next + grid_.stride(Axis) == corner_) {
      out = cross_face<Axis, false>(out);
    } else {
      out = move_to<Axis + 1>(next, out);
    }
    corner_ = next;
    return out;
  }

  const BasicGrid<D> grid_;
  std::size_t corner_;
  std::array<double, kCorners> sums_{};
};

}  // namespace

template <int D>
[[gnu::flatten]] void RowBuilder::add_linear(const BasicGrid<D>& grid, const BasicPath<D>& path,
                                             const BasicMetric<D>& metric) {
  CornerSums<D> sums(grid, path[0]);
  const std::size_t most_for_leg = std::accumulate(shape_.begin(), shape_.end(), std::size_t{})
                                   << D;
  for (std::size_t i = 0; i + 1 < path.size(); ++i) {
    const std::size_t room = listed_count_ + most_for_leg;
    if (listed_.size() < room) listed_.resize(2 * room);
    Entry* out = &listed_[listed_count_];
    const double length = metric.length(path[i], path[i + 1]);
    for_each_piece(grid, path[i], path[i + 1],
                   [&](const BasicPiece<D>& piece) { out = sums.add(piece, length, out); });
    if (i + 2 == path.size()) out = sums.list_all(out);
    listed_count_ = out - listed_.data();
  }
}

template <int D>
[[gnu::flatten]] void RowBuilder::add_cubic(const BasicGrid<D>& grid, const BasicPath<D>& path,
                                            const BasicMetric<D>& metric) {
  const BasicGrid<D> coefficients = grid.widened(2);
  for (std::size_t i = 0; i + 1 < path.size(); ++i) {
    const double length = metric.length(path[i], path[i + 1]);
    const auto add_point = [&](const BasicPlace<D>& place, double /*at*/, double share) {
      const auto weights = over_axes<D>([&](int k) { return spline_weights(place.fraction[k]); });
      const std::size_t first = coefficients.index(place.cell);
      if (touched_.size() < count_ + weights.size()) touched_.resize(2 * touched_.size());
      // As `add`, with the count in a register.
      std::uint32_t* next = &touched_[count_];
      for (std::size_t row = 0; row < weights.size() / 4; ++row) {
        const std::size_t column =
            first + (row / 4 * coefficients.shape[1] + row % 4) * coefficients.shape[D - 1];
        double* sums = &sums_[column];
        for (std::size_t j = 0; j < 4; ++j) {
          *next = static_cast<std::uint32_t>(column + j);
          next += static_cast<std::size_t>(sums[j] == 0);
        }
        for (std::size_t j = 0; j < 4; ++j)
          sums[j] += length * share * weights[4 * row + j] + 1e-300;
      }
      count_ = next - touched_.data();
    };
    for_each_spline_point(grid, path[i], path[i + 1], add_point);
  }
}

template <int D>
void RowBuilder::add_path(const BasicPath<D>& path, const BasicMetric<D>& metric) {
  if (path.size() < 2) return;
  const auto& grid = std::get<BasicGrid<D>>(grid_);
  is_cubic() ? add_cubic(grid, path, metric) : add_linear(grid, path, metric);
}

template void RowBuilder::add_path(const BasicPath<2>&, const BasicMetric<2>&);
template void RowBuilder::add_path(const BasicPath<3>&, const BasicMetric<3>&);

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
