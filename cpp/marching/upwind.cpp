#include "marching/upwind.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays)
namespace bentray::BENTRAY_KERNEL {
namespace {

#ifdef __AVX2__
constexpr int kWidth = 8;
#else
constexpr int kWidth = 4;
#endif
using Lanes = float __attribute__((vector_size(4 * kWidth)));
using Pairs = double __attribute__((vector_size(4 * kWidth)));
using Cells = const Cell* [kWidth];

template <class Value>
Value bits_at(const void* address) {
  Value value;
  __builtin_memcpy(&value, address, sizeof value);
  return value;
}
void store(Lanes lanes, float* to) { __builtin_memcpy(to, &lanes, sizeof lanes); }

Lanes all(float value) { return value - Lanes{}; }
Lanes least(Lanes a, Lanes b) { return a < b ? a : b; }
Lanes most(Lanes a, Lanes b) { return a > b ? a : b; }
Lanes root(Lanes a) {
  Lanes roots{};
  for (int i = 0; i < kWidth; ++i) roots[i] = __builtin_sqrtf(a[i]);
  return roots;
}

// The time and the factor of the nodes at one offset from each lane's.
struct Neighbours {
  [[gnu::always_inline]] Neighbours(const Cells& cells, std::ptrdiff_t offset) {
    // The two floats move as one double, which halves the loads.
    const auto at = [&](int lane) { return bits_at<double>(cells[lane] + offset); };
#ifdef __AVX2__
    const Pairs pairs[] = {{at(0), at(1), at(4), at(5)}, {at(2), at(3), at(6), at(7)}};
    const auto a = bits_at<Lanes>(&pairs[0]);
    const auto b = bits_at<Lanes>(&pairs[1]);
    time = Lanes{a[0], a[2], b[0], b[2], a[4], a[6], b[4], b[6]};
    factor = Lanes{a[1], a[3], b[1], b[3], a[5], a[7], b[5], b[7]};
#else
    const Pairs pairs[] = {{at(0), at(1)}, {at(2), at(3)}};
    const auto a = bits_at<Lanes>(&pairs[0]);
    const auto b = bits_at<Lanes>(&pairs[1]);
    time = Lanes{a[0], a[2], b[0], b[2]};
    factor = Lanes{a[1], a[3], b[1], b[3]};
#endif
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

void solve(const UpwindTask& task, std::size_t first) {
  Cells cells;
  Lanes slowness{};
#pragma GCC unroll 8
  for (int i = 0; i < kWidth; ++i) {
    cells[i] = task.cells + task.sites[first + i];
    slowness[i] = cells[i]->slowness;
  }
  const auto x = bits_at<Lanes>(task.x + first);
  const auto y = bits_at<Lanes>(task.y + first);
  const Lanes range = root(x * x + y * y + 1e-12F);
  const Lanes per_range = 1 / range;
  const Side side_x(cells, task.stride);
  const Side side_y(cells, 1);
  const auto x_first = side_x.time <= side_y.time;
  const Lanes base = x_first ? side_x.factor : side_y.factor;
  const Slope a(side_x, base, range, per_range, x, 1 / task.step_x);
  const Slope b(side_y, base, range, per_range, y, 1 / task.step_y);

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
  const Lanes plain = earliest + slowness * (x_first ? all(task.step_x) : all(task.step_y));
  const Lanes time = range * factor;
  const auto sound = (time > earliest) & (time < 2 * plain);

  const Lanes per_slope = 1 / root(slope_x * slope_x + slope_y * slope_y + 1e-12F);
  const Lanes only_x = x_first ? all(1) : all(0);
  store(sound ? time : plain, task.time + first);
  store(sound ? factor : plain * per_range, task.factor + first);
  store(a.sign * (from_both ? slope_x * per_slope : only_x), task.uphill_x + first);
  store(b.sign * (from_both ? slope_y * per_slope : 1 - only_x), task.uphill_y + first);
}

}  // namespace

void solve_upwind(const UpwindTask& task, std::size_t count) {
  const UpwindTask own = task;  // which no store can alias
  for (std::size_t first = 0; first < count; first += kWidth) solve(own, first);
}

}  // namespace bentray::BENTRAY_KERNEL
// NOLINTEND(modernize-avoid-c-arrays)
