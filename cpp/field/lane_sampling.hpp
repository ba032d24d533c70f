// Slowness and its gradient at several points side by side. For the kernels only.
#pragma once

#include "field/table.hpp"
#include "runtime/kernel_math.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays)
namespace bentray::BENTRAY_KERNEL {

// Each lane loads four neighbouring numbers whole, which is several times faster than a gather for
// each.
using Four = double __attribute__((vector_size(32), aligned(8), may_alias));

template <int D, int Width>
struct alignas(64) Samples {
  double slowness[Width];
  double gradient[D][Width];
};

// Beyond the grid the outermost cell's polynomial goes on, so a last step meets no kink.
template <int D, int Width>
struct alignas(64) Places {
  // The table has `extra` more entries than the grid has nodes, along each axis.
  BENTRAY_INLINE Places(const FieldTable<D>& field, const double (&position)[D][Width], int extra) {
    stride[D - 1] = 1;
    for (int k = D - 1; k > 0; --k) stride[k - 1] = stride[k] * (field.shape[k] + extra);
    double last[D];
    for (int k = 0; k < D; ++k) last[k] = field.shape[k] - 2;
#pragma omp simd
    for (int lane = 0; lane < Width; ++lane) {
      int sum = 0;
#pragma GCC unroll 3
      for (int k = 0; k < D; ++k) {
        const double at = position[k][lane] * field.per_spacing[k];
        const int cell = static_cast<int>(at_most(at_least(at, 0), last[k]));
        fraction[k][lane] = at - cell;
        sum += cell * stride[k];
      }
      offset[lane] = sum;
    }
  }
  double fraction[D][Width];
  int offset[Width];
  int stride[D];
};

// Interpolates a lane's nodes along the axes from `Axis` on.
template <int Axis, int D, int Width>
BENTRAY_INLINE void blend_nodes(const Places<D, Width>& at, int lane, const double* first,
                                Four& blend) {
  if constexpr (Axis == D) {
    blend = *reinterpret_cast<const Four*>(first);
  } else {
    Four low;
    Four high;
    blend_nodes<Axis + 1>(at, lane, first, low);
    blend_nodes<Axis + 1>(at, lane, first + (Axis + 1 == D ? 4 : 4L * at.stride[Axis]), high);
    blend = low + at.fraction[Axis][lane] * (high - low);
  }
}

template <int D, int Width>
static void sample_linear(const FieldTable<D>& field, const double (&position)[D][Width],
                          Samples<D, Width>& out) {
  const Places<D, Width> at(field, position, 0);
  alignas(64) double blend[Width][4];
  for (int lane = 0; lane < Width; ++lane) {
    blend_nodes<0>(at, lane, field.values + 4L * at.offset[lane],
                   *reinterpret_cast<Four*>(blend[lane]));
  }
  const double floor = field.least_slowness;
#pragma omp simd
  for (int lane = 0; lane < Width; ++lane) {
    // In the plane the fourth entry is zero; reading it lets the compiler transpose whole vectors.
    out.slowness[lane] = at_least(D == 2 ? blend[lane][0] + blend[lane][3] : blend[lane][0], floor);
#pragma GCC unroll 3
    for (int k = 0; k < D; ++k) out.gradient[k][lane] = blend[lane][1 + k];
  }
}

template <int D, int Width>
struct alignas(64) SplineBasis {
  BENTRAY_INLINE explicit SplineBasis(const double (&fraction)[D][Width]) {
#pragma GCC unroll 3
    for (int k = 0; k < D; ++k) {
#pragma omp simd
      for (int lane = 0; lane < Width; ++lane) {
        const double f = fraction[k][lane];
        const double g = 1 - f;
        weight[k][0][lane] = g * g * g * (1.0 / 6);
        weight[k][1][lane] = 2.0 / 3 - f * f * (1 - 0.5 * f);
        weight[k][2][lane] = 2.0 / 3 - g * g * (1 - 0.5 * g);
        weight[k][3][lane] = f * f * f * (1.0 / 6);
        slope[k][0][lane] = -0.5 * g * g;
        slope[k][1][lane] = f * (1.5 * f - 2);
        slope[k][2][lane] = g * (2 - 1.5 * g);
        slope[k][3][lane] = 0.5 * f * f;
      }
    }
  }
  double weight[D][4][Width];
  double slope[D][4][Width];
};

// Blends a lane's coefficients along the axes from `Axis` on, all but the last. That leaves four
// along the last axis, for the value and for its slope along each of the others.
template <int Axis, int D, int Width>
BENTRAY_INLINE void blend_coefficients(const SplineBasis<D, Width>& basis, const int* stride,
                                       int lane, const double* first, Four (&sums)[D - Axis]) {
  if constexpr (Axis + 1 == D) {
    sums[0] = *reinterpret_cast<const Four*>(first);
  } else {
#pragma GCC unroll 4
    for (long i = 0; i < 4; ++i) {
      Four layer[D - Axis - 1];
      blend_coefficients<Axis + 1>(basis, stride, lane, first + i * stride[Axis], layer);
#pragma GCC unroll 3
      for (int k = 0; k < D - Axis; ++k) {
        const double factor = (k == 1 ? basis.slope : basis.weight)[Axis][i][lane];
        const Four& term = layer[k == 0 ? 0 : k - 1];
        sums[k] = i == 0 ? factor * term : sums[k] + factor * term;
      }
    }
  }
}

template <int D, int Width>
BENTRAY_INLINE void sample_cubic(const FieldTable<D>& field, const double (&position)[D][Width],
                                 Samples<D, Width>& out) {
  const Places<D, Width> at(field, position, 2);
  const SplineBasis<D, Width> basis(at.fraction);
  alignas(64) double rows[D][Width][4];
  for (int lane = 0; lane < Width; ++lane) {
    Four sums[D];
    blend_coefficients<0>(basis, at.stride, lane, field.values + at.offset[lane], sums);
    for (int k = 0; k < D; ++k) *reinterpret_cast<Four*>(rows[k][lane]) = sums[k];
  }
  const double floor = field.least_slowness;
#pragma omp simd
  for (int lane = 0; lane < Width; ++lane) {
    const auto sum = [lane](const double (&along)[4][Width], const double (&row)[Width][4])
                         __attribute__((always_inline)) {
                           return along[0][lane] * row[lane][0] + along[1][lane] * row[lane][1] +
                                  along[2][lane] * row[lane][2] + along[3][lane] * row[lane][3];
                         };
    out.slowness[lane] = at_least(sum(basis.weight[D - 1], rows[0]), floor);
#pragma GCC unroll 3
    for (int k = 0; k + 1 < D; ++k) {
      out.gradient[k][lane] = sum(basis.weight[D - 1], rows[k + 1]) * field.per_spacing[k];
    }
    out.gradient[D - 1][lane] = sum(basis.slope[D - 1], rows[0]) * field.per_spacing[D - 1];
  }
}

template <int D, int Width>
static void sample(const FieldTable<D>& field, const double (&position)[D][Width],
                   Samples<D, Width>& out) {
  if (field.cubic) {
    sample_cubic(field, position, out);
  } else {
    sample_linear(field, position, out);
  }
}

}  // namespace bentray::BENTRAY_KERNEL
// NOLINTEND(modernize-avoid-c-arrays)
