#include "ground/ground_kernel.hpp"

#include "runtime/kernel_math.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array has inline functions.
namespace bentray::BENTRAY_KERNEL {
namespace {

// The four coefficients of a cell go side by side.
using Four = double __attribute__((vector_size(32), aligned(8), may_alias));

constexpr std::size_t kBatch = 32;

// The B-splines of a cell, by powers of the fraction.
constexpr Four kCubic{-1.0 / 6, 0.5, -0.5, 1.0 / 6};
constexpr Four kSquare{0.5, -1, 0.5, 0};
constexpr Four kLinear{-0.5, 0, 0.5, 0};
constexpr Four kConstant{1.0 / 6, 2.0 / 3, 1.0 / 6, 0};

struct Weights {
  Four value;
  Four slope;
};

[[gnu::always_inline]] inline void set_weights(const SplinePlace& at, Weights& weights) {
  const double t = at.fraction;
  weights.value = ((kCubic * t + kSquare) * t + kLinear) * t + kConstant;
  weights.slope = ((3 * kCubic * t + 2 * kSquare) * t + kLinear) * at.rate;
}

[[gnu::always_inline]] inline double total(const Four& a, const Four& b) {
  const Four product = a * b;
  return (product[0] + product[2]) + (product[1] + product[3]);
}

[[gnu::always_inline]] inline const Four& four_at(const double* values) {
  return *reinterpret_cast<const Four*>(values);
}

// Good to 1e-13 for arguments within 30 of zero. The library's would not vectorise.
[[gnu::always_inline]] inline double exponential(double argument) {
  const double x = at_most(at_least(argument, -30), 30) / 128;
  double value = 1;
#pragma GCC unroll 11
  for (int power = 11; power > 0; --power) value = 1 + value * (x * (1.0 / power));
#pragma GCC unroll 7
  for (int squaring = 0; squaring < 7; ++squaring) value *= value;
  return value;
}

// The derivatives are those of the logarithm, which is returned.
template <bool kHasRows>
[[gnu::always_inline]] inline double log_sample(const LayerTable& table, Point point,
                                                LayerSample& sample) {
  const SplinePlace along = spline_place(point.x * table.per_spacing, table.knots);
  Weights x;
  set_weights(along, x);
  const double* first = table.log_slowness + static_cast<std::ptrdiff_t>(along.cell) * table.rows;
  if constexpr (!kHasRows) {
    sample = {0, total(x.slope, four_at(first)) * table.per_spacing, 0, 0, 0};
    return total(x.value, four_at(first));
  }
  const Four& top = four_at(table.top + along.cell);
  const double root = depth_root(total(x.value, top) - point.y, table.per_depth_scale);
  const SplinePlace down = spline_place(root - 1, table.rows);
  Weights depth;
  set_weights(down, depth);
  Four column{};
  Four column_slope{};
#pragma GCC unroll 4
  for (int i = 0; i < 4; ++i) {
    const Four& rows = four_at(first + static_cast<std::ptrdiff_t>(i) * table.rows + down.cell);
    column += x.value[i] * rows;
    column_slope += x.slope[i] * rows;
  }
  const double per_root = 1 / root;
  const double rate = 0.5 * table.per_depth_scale * per_root;
  const double slope = total(depth.slope, column);
  const double curve = down.rate * total(6 * kCubic * down.fraction + 2 * kSquare, column);
  sample = {0, total(depth.value, column_slope) * table.per_spacing, slope * rate,
            (curve - slope * per_root) * rate * rate, total(x.slope, top) * table.per_spacing};
  return total(depth.value, column);
}

template <bool kHasRows>
void sample_batch(const LayerTable& table, const Point* points, std::size_t count,
                  LayerSample* samples) {
  double values[kBatch] = {};
  for (std::size_t i = 0; i < count; ++i) {
    values[i] = log_sample<kHasRows>(table, points[i], samples[i]);
  }
  const std::size_t padded = (count + 7) / 8 * 8;
#pragma omp simd
  for (std::size_t i = 0; i < padded; ++i) values[i] = exponential(values[i]);
  for (std::size_t i = 0; i < count; ++i) {
    LayerSample& s = samples[i];
    s = {values[i], values[i] * s.by_x, values[i] * s.by_depth,
         values[i] * (s.by_depth_twice + s.by_depth * s.by_depth), s.top_slope};
  }
}

void sample_layer(const LayerTable& table, const Point* points, std::size_t count,
                  LayerSample* samples) {
  for (std::size_t first = 0; first < count; first += kBatch) {
    const std::size_t size = count - first < kBatch ? count - first : kBatch;
    (table.rows > 1 ? sample_batch<true> : sample_batch<false>)(table, points + first, size,
                                                                samples + first);
  }
}

}  // namespace

LayerKernel layer_kernel() { return sample_layer; }

}  // namespace bentray::BENTRAY_KERNEL
// NOLINTEND(modernize-avoid-c-arrays)
