#include "waves/tile_kernel.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays)
namespace bentray::BENTRAY_KERNEL {
namespace {

#if defined(__AVX512F__)
constexpr std::size_t kWidth = 16;
#elif defined(__AVX2__)
constexpr std::size_t kWidth = 8;
#else
constexpr std::size_t kWidth = 4;
#endif
using Lanes = float __attribute__((vector_size(4 * kWidth)));

Lanes load(const float* from) {
  Lanes lanes;
  __builtin_memcpy(&lanes, from, sizeof lanes);
  return lanes;
}
void store(Lanes lanes, float* to) { __builtin_memcpy(to, &lanes, sizeof lanes); }

// Writes each point's amplitude, and its detour on the series' scale from -1 to 1. Returns how
// many.
template <bool kIsVolume>
std::size_t locate(const KernelTask& task, float* amplitudes, float* places) {
  const float per_cutoff = 2 / task.cutoff;
  std::size_t count = 0;
  for (const TileRun* run = task.runs.first; run != task.runs.last; ++run) {
    const std::size_t first = run->first * kTilePoints;
    const std::size_t points = (run->end - run->first) * kTilePoints;
#pragma omp simd
    for (std::size_t i = 0; i < points; ++i) {
      const float there = task.from_source[first + i];
      const float back = task.from_receiver[first + i];
      const float sum = there + back;
      const float product = there * back;
      // Where the kernel would be narrower than a cell, a lower frequency stands in. That keeps
      // the integral across the ray.
      const float limit = task.resolved[first + i] * product;
      const float focus = (limit < sum ? limit : sum) / (product * sum);
      const float place = (sum - task.direct) * focus * product * per_cutoff - 1;
      const float amplitude = kIsVolume ? focus : __builtin_sqrtf(focus);
      amplitudes[count + i] = place < 1 ? amplitude : 0;
      places[count + i] = place < 1 ? place : 1;
    }
    count += points;
  }
  return count;
}

void evaluate(const KernelTask& given, float* values, float* places) {
  const KernelTask task = given;  // which no store can alias
  const std::size_t count =
      task.is_volume ? locate<true>(task, values, places) : locate<false>(task, values, places);
  for (std::size_t i = count; i % (kTilesAtOnce * kWidth) != 0; ++i) values[i] = places[i] = 0;

  // Clenshaw's recurrence. Several in flight hide the latency of each.
  for (std::size_t first = 0; first < count; first += kTilesAtOnce * kWidth) {
    Lanes twice[kTilesAtOnce];
    Lanes last[kTilesAtOnce] = {};
    Lanes before[kTilesAtOnce] = {};
#pragma GCC unroll 4
    for (std::size_t j = 0; j < kTilesAtOnce; ++j) twice[j] = 2 * load(places + first + j * kWidth);
#pragma GCC unroll 2
    for (int k = task.terms - 1; k > 0; --k) {
#pragma GCC unroll 4
      for (std::size_t j = 0; j < kTilesAtOnce; ++j) {
        const Lanes next = twice[j] * last[j] + (task.chebyshev[k] - before[j]);
        before[j] = last[j];
        last[j] = next;
      }
    }
#pragma GCC unroll 4
    for (std::size_t j = 0; j < kTilesAtOnce; ++j) {
      float* const at = values + first + j * kWidth;
      const Lanes value = load(at) * (0.5F * twice[j] * last[j] + (task.chebyshev[0] - before[j]));
      store(value > 0 ? task.positive_gain * value : task.negative_gain * value, at);
    }
  }
}

// Calls visit(the kernel's values, their place in the first of four images).
template <class Visit>
[[gnu::always_inline]] inline void for_each_register(TileRuns runs, const float* values,
                                                     Visit visit) {
  for (const TileRun* run = runs.first; run != runs.last; ++run) {
    for (std::size_t tile = run->first, end = run->end; tile < end; ++tile) {
#pragma GCC unroll 4
      for (std::size_t i = 0; i < kTilePoints; i += kWidth, values += kWidth) {
        visit(load(values), 4 * kTilePoints * tile + i);
      }
    }
  }
}

Lanes4 times(TileRuns runs, const float* values, const float* images) {
  Lanes sums[4] = {};
  for_each_register(runs, values, [&](Lanes value, std::size_t at) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < 4; ++k) sums[k] += value * load(images + at + k * kTilePoints);
  });
  Lanes4 total{};
#pragma GCC unroll 16
  for (std::size_t i = 0; i < kWidth; ++i) {
    total += Lanes4{sums[0][i], sums[1][i], sums[2][i], sums[3][i]};
  }
  return total;
}

void spread(TileRuns runs, const float* values, Lanes4 amount, float* images) {
  for_each_register(runs, values, [amount, images](Lanes value, std::size_t at) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < 4; ++k) {
      float* const to = images + at + k * kTilePoints;
      store(load(to) + amount[k] * value, to);
    }
  });
}

}  // namespace

TileKernel tile_kernel() { return {evaluate, times, spread}; }

}  // namespace bentray::BENTRAY_KERNEL
// NOLINTEND(modernize-avoid-c-arrays)
