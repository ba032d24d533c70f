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
using Mask = int __attribute__((vector_size(4 * kWidth)));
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
  Side() = default;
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
  Slope() = default;
  [[gnu::always_inline]] Slope(const Side& side, Lanes base, Lanes range, Lanes per_range,
                               Lanes offset, float per_step) {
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

// The change of the factor for which |gradient| = slowness, and the time's slopes at it.
template <int D>
struct Solution {
  [[gnu::always_inline]] Solution(const Slope (&slopes)[D], Lanes slowness) {
    Lanes square{};
    Lanes half{};
    Lanes skews{};
#pragma GCC unroll 3
    for (int k = 0; k < D; ++k) {
      square += slopes[k].scale * slopes[k].scale;
      half += slopes[k].scale * slopes[k].shift;
#pragma GCC unroll 3
      for (int j = 0; j < k; ++j) {
        const Lanes skew = slopes[j].scale * slopes[k].shift - slopes[k].scale * slopes[j].shift;
        skews += skew * skew;
      }
    }
    Lanes worst = square * slowness * slowness - skews;
    change = (half + root(most(worst, all(0)))) * (1 / square);
#pragma GCC unroll 3
    for (int k = 0; k < D; ++k) {
      rise[k] = slopes[k].scale * change - slopes[k].shift;
      worst = least(worst, least(rise[k], slopes[k].scale));
    }
    is_causal = (worst >= 0) & (square > 0);
  }

  Lanes change;
  Lanes rise[D];
  Mask is_causal;  // whether the front does come from every axis that was used
};

// Where the front does not come from all three axes, it may come from the two earliest.
[[gnu::always_inline]] inline void try_without_latest(const Side (&sides)[3],
                                                      const Slope (&slopes)[3], Lanes slowness,
                                                      Solution<3>& solution) {
  const Mask x_last = (sides[0].time > sides[1].time) & (sides[0].time > sides[2].time);
  const Mask y_last = ~x_last & (sides[1].time > sides[2].time);
  const Mask is_last[] = {x_last, y_last, ~(x_last | y_last)};
  Slope kept[3];
#pragma GCC unroll 3
  for (int k = 0; k < 3; ++k) {
    kept[k].scale = is_last[k] ? all(0) : slopes[k].scale;
    kept[k].shift = is_last[k] ? all(0) : slopes[k].shift;
  }
  const Solution<3> other(kept, slowness);
  solution.change = solution.is_causal ? solution.change : other.change;
#pragma GCC unroll 3
  for (int k = 0; k < 3; ++k)
    solution.rise[k] = solution.is_causal ? solution.rise[k] : other.rise[k];
  solution.is_causal |= other.is_causal;
}

template <int D>
[[gnu::always_inline]] inline void solve(const UpwindTask<D>& task, std::size_t first) {
  Cells cells;
  Lanes slowness{};
#pragma GCC unroll 8
  for (int i = 0; i < kWidth; ++i) {
    cells[i] = task.cells + task.sites[first + i];
    slowness[i] = cells[i]->slowness;
  }
  Lanes offset[D];
  Side sides[D];
  Lanes square = all(1e-12F);
#pragma GCC unroll 3
  for (int k = 0; k < D; ++k) {
    offset[k] = bits_at<Lanes>(task.offset[k] + first);
    square += offset[k] * offset[k];
    sides[k] = Side(cells, k + 1 == D ? 1 : task.stride[k]);
  }
  const Lanes range = root(square);
  const Lanes per_range = 1 / range;

  // Picks, in each lane, what belongs to the axis along which the front came first.
  Mask is_sooner[D];
  Lanes soonest = sides[0].time;
#pragma GCC unroll 3
  for (int k = 1; k < D; ++k) {
    is_sooner[k] = sides[k].time < soonest;
    soonest = least(soonest, sides[k].time);
  }
  const auto of_first = [&is_sooner](auto get) __attribute__((always_inline)) {
    Lanes picked = get(0);
#pragma GCC unroll 3
    for (int k = 1; k < D; ++k) picked = is_sooner[k] ? get(k) : picked;
    return picked;
  };
  const Lanes base = of_first([&](int k) { return sides[k].factor; });
  Slope slopes[D];
#pragma GCC unroll 3
  for (int k = 0; k < D; ++k) {
    slopes[k] = Slope(sides[k], base, range, per_range, offset[k], 1 / task.step[k]);
  }

  // Where the front does not come from several axes, use the earliest.
  Solution<D> solution(slopes, slowness);
  if constexpr (D == 3) try_without_latest(sides, slopes, slowness, solution);
  const Lanes one_sided = (of_first([&](int k) { return slopes[k].shift; }) + slowness) /
                          of_first([&](int k) { return slopes[k].scale; });
  const Lanes factor = base + (solution.is_causal ? solution.change : one_sided);

  // Second order overshoots behind a sharp change of speed: there, take the plain step.
  const Lanes earliest = kLater * soonest;
  const Lanes plain = earliest + slowness * of_first([&](int k) { return all(task.step[k]); });
  const Lanes time = range * factor;
  const auto sound = (time > earliest) & (time < 2 * plain);
  store(sound ? time : plain, task.time + first);
  store(sound ? factor : plain * per_range, task.factor + first);

  Lanes steepness = all(1e-12F);
  for (const Lanes rise : solution.rise) steepness += rise * rise;
  const Lanes per_rise = 1 / root(steepness);
#pragma GCC unroll 3
  for (int k = 0; k < D; ++k) {
    const Lanes alone = of_first([k](int axis) { return all(axis == k ? 1 : 0); });
    store(slopes[k].sign * (solution.is_causal ? solution.rise[k] * per_rise : alone),
          task.uphill[k] + first);
  }
}

// The task is a copy, which no store can alias.
template <int D>
void solve_all(const UpwindTask<D> task,
               std::size_t count) {  // NOLINT(performance-unnecessary-value-param)
  for (std::size_t first = 0; first < count; first += kWidth) solve(task, first);
}

template <int D>
void solve_upwind(const UpwindTask<D>& task, std::size_t count) {
  solve_all(task, count);
}

}  // namespace

UpwindKernel<2> upwind_kernel(InDimensions<2> /*unused*/) { return solve_upwind<2>; }
UpwindKernel<3> upwind_kernel(InDimensions<3> /*unused*/) { return solve_upwind<3>; }

}  // namespace bentray::BENTRAY_KERNEL
// NOLINTEND(modernize-avoid-c-arrays)
