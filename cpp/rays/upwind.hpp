// The eikonal equation at four nodes at once, by factored upwind differences of second order.
//
// The time is written as the range to the source times a smooth factor, and the differences act
// on the factor, so the cone at the source costs no accuracy. Single precision is enough, since
// marching only chooses the path along which a time is then integrated.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstring>
#include <limits>

namespace bentray {

constexpr float kUnreached = std::numeric_limits<float>::infinity();

// Every site is later than the one that it came from, so a walk back always ends.
constexpr float kLater = 1 + 2 * std::numeric_limits<float>::epsilon();

// A site of the lattice, during one march.
struct alignas(16) Cell {
  float time = kUnreached;  // stays so until the site is final
  float factor = 0;
  float trial = kUnreached;  // negative once final, and at dead nodes
  float slowness = 0;
};

namespace upwind {

constexpr int kWidth = 4;
using Lanes = float __attribute__((vector_size(4 * kWidth)));
using Cells = std::array<const Cell*, kWidth>;

template <class Value>
Value bits_as(const void* address) {
  Value value;
  std::memcpy(&value, address, sizeof value);
  return value;
}
inline Lanes all(float value) { return Lanes{value, value, value, value}; }
inline Lanes least(Lanes a, Lanes b) { return a < b ? a : b; }
inline Lanes most(Lanes a, Lanes b) { return a > b ? a : b; }
inline Lanes root(Lanes a) {
  return Lanes{std::sqrt(a[0]), std::sqrt(a[1]), std::sqrt(a[2]), std::sqrt(a[3])};
}

// The time and the factor of the nodes at one offset from each of four.
struct Neighbours {
  Neighbours(const Cells& cells, std::ptrdiff_t offset) {
    // The two floats move as one double, which halves the loads.
    const auto two_cells = [offset](const Cell* first, const Cell* second) {
      using Pairs = double __attribute__((vector_size(sizeof(Lanes))));
      const Pairs pairs{bits_as<double>(first + offset), bits_as<double>(second + offset)};
      return bits_as<Lanes>(&pairs);
    };
    const Lanes low = two_cells(cells[0], cells[1]);
    const Lanes high = two_cells(cells[2], cells[3]);
    time = Lanes{low[0], low[2], high[0], high[2]};
    factor = Lanes{low[1], low[3], high[1], high[3]};
  }

  Lanes time;
  Lanes factor;
};

// What lies upwind along one axis. It reads both sides, because no branch could be foreseen.
struct Side {
  [[gnu::always_inline]] Side(const Cells& cells, std::ptrdiff_t stride) {
    const Neighbours below(cells, -stride);
    const Neighbours above(cells, stride);
    const Neighbours far_below(cells, -2 * stride);
    const Neighbours far_above(cells, 2 * stride);
    const auto from_below = below.time <= above.time;
    sign = from_below ? all(1) : all(-1);
    time = least(below.time, above.time);
    factor = from_below ? below.factor : above.factor;
    second = (from_below ? far_below.time : far_above.time) <= time ? all(0.5F) : all(0);
    trend = second * (factor - (from_below ? far_below.factor : far_above.factor));
  }

  Lanes sign;    // +1 if the front comes from the lower side
  Lanes time;    // the neighbour's
  Lanes factor;  // the neighbour's
  Lanes second;  // 1/2 if the node behind it is earlier still, else 0
  Lanes trend;
};

// The time's upwind derivative along one axis is scale * (factor - base) - shift. Measuring from
// a neighbour's factor keeps the large terms from cancelling.
struct Slope {
  Slope(const Side& side, Lanes base, Lanes range, Lanes per_range, Lanes offset, float per_step) {
    const auto known = side.time < kUnreached;
    sign = known ? side.sign : (offset < 0 ? all(-1) : all(1));
    const Lanes cosine = sign * offset * per_range;
    const Lanes steps = known ? range * per_step : all(0);
    // Beside a source that lies between two rows, neither row is upwind of the other.
    const Lanes cone = (known | (sign * offset * per_step <= 0.75F)) ? cosine : all(0);
    scale = steps * (1 + side.second) + cone;
    shift = steps * ((1 + side.second) * (side.factor - base) + side.trend) - cone * base;
  }

  Lanes sign;
  Lanes scale;
  Lanes shift;
};

struct Spacing {
  std::ptrdiff_t stride;
  float x;
  float y;
  float per_x;
  float per_y;
};

struct Solution {
  Lanes time;
  Lanes factor;
  Lanes uphill_x;
  Lanes uphill_y;
};

// Each node has a final neighbour, and lies at (x, y) from the source.
inline Solution solve(const Cells& cells, Lanes x, Lanes y, const Spacing& spacing) {
  const Lanes range = root(x * x + y * y + 1e-12F);
  const Lanes per_range = 1 / range;
  const Lanes slowness{cells[0]->slowness, cells[1]->slowness, cells[2]->slowness,
                       cells[3]->slowness};
  const Side side_x(cells, spacing.stride);
  const Side side_y(cells, 1);
  const auto x_first = side_x.time <= side_y.time;
  const Lanes base = x_first ? side_x.factor : side_y.factor;
  const Slope a(side_x, base, range, per_range, x, spacing.per_x);
  const Slope b(side_y, base, range, per_range, y, spacing.per_y);

  // Solve |gradient| = slowness; where the front does not come from both axes, use the earlier.
  const Lanes square = a.scale * a.scale + b.scale * b.scale;
  const Lanes skew = a.scale * b.shift - b.scale * a.shift;
  const Lanes radicand = square * slowness * slowness - skew * skew;
  const Lanes two_sided =
      (a.scale * a.shift + b.scale * b.shift + root(most(radicand, all(0)))) * (1 / square);
  const Lanes slope_x = a.scale * two_sided - a.shift;
  const Lanes slope_y = b.scale * two_sided - b.shift;
  const auto from_both =
      (least(least(slope_x, slope_y), least(radicand, least(a.scale, b.scale))) >= 0) &
      (square > 0);
  const Lanes one_sided =
      ((x_first ? a.shift : b.shift) + slowness) / (x_first ? a.scale : b.scale);
  const Lanes factor = base + (from_both ? two_sided : one_sided);

  // Second order overshoots behind a sharp change of speed: there, take the plain step.
  const Lanes earliest = kLater * least(side_x.time, side_y.time);
  const Lanes plain = earliest + slowness * (x_first ? all(spacing.x) : all(spacing.y));
  const Lanes time = range * factor;
  const auto sound = (time > earliest) & (time < 2 * plain);

  const Lanes per_slope = 1 / root(slope_x * slope_x + slope_y * slope_y + 1e-12F);
  const Lanes only_x = x_first ? all(1) : all(0);
  return {sound ? time : plain, sound ? factor : plain * per_range,
          a.sign * (from_both ? slope_x * per_slope : only_x),
          b.sign * (from_both ? slope_y * per_slope : 1 - only_x)};
}

}  // namespace upwind
}  // namespace bentray
