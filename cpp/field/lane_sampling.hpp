// Slowness and its gradient at several points side by side. For the kernels only.
#pragma once

#include "field/table.hpp"
#include "runtime/kernel_math.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays)
namespace bentray::BENTRAY_KERNEL {

template <int Width>
struct alignas(64) Samples {
  double slowness[Width];
  double gx[Width];
  double gy[Width];
};

// Beyond the grid the outermost cell's polynomial goes on, so a last step meets no kink.
template <int Width>
struct alignas(64) Places {
  [[gnu::always_inline]] Places(const FieldTable& field, const double* x, const double* y,
                                int stride) {
    const double last_x = field.nx - 2;
    const double last_y = field.ny - 2;
#pragma omp simd
    for (int lane = 0; lane < Width; ++lane) {
      const double u = x[lane] * field.per_hx;
      const double v = y[lane] * field.per_hy;
      const int ix = static_cast<int>(at_most(at_least(u, 0), last_x));
      const int iy = static_cast<int>(at_most(at_least(v, 0), last_y));
      fx[lane] = u - ix;
      fy[lane] = v - iy;
      offset[lane] = ix * stride + iy;
    }
  }
  double fx[Width];
  double fy[Width];
  int offset[Width];
};

// Each lane loads its nodes whole, which is several times faster than a gather for each number.
template <int Width>
static void sample_bilinear(const FieldTable& field, const double* x, const double* y,
                            Samples<Width>& out) {
  const Places<Width> at(field, x, y, field.ny);
  alignas(64) double blend[Width][4];
  for (int lane = 0; lane < Width; ++lane) {
    const double* low = field.values + 4L * at.offset[lane];
    const double* high = low + 4L * field.ny;
#pragma omp simd
    for (int k = 0; k < 4; ++k) {
      const double near = low[k] + at.fy[lane] * (low[k + 4] - low[k]);
      const double far = high[k] + at.fy[lane] * (high[k + 4] - high[k]);
      blend[lane][k] = near + at.fx[lane] * (far - near);
    }
  }
#pragma omp simd
  for (int lane = 0; lane < Width; ++lane) {
    // The fourth entry is zero; reading it lets the compiler transpose whole vectors.
    out.slowness[lane] = at_least(blend[lane][0] + blend[lane][3], field.least_slowness);
    out.gx[lane] = blend[lane][1];
    out.gy[lane] = blend[lane][2];
  }
}

template <int Width>
struct alignas(64) SplineBasis {
  [[gnu::always_inline]] explicit SplineBasis(const double* fraction) {
#pragma omp simd
    for (int lane = 0; lane < Width; ++lane) {
      const double f = fraction[lane];
      const double g = 1 - f;
      weight[0][lane] = g * g * g * (1.0 / 6);
      weight[1][lane] = 2.0 / 3 - f * f * (1 - 0.5 * f);
      weight[2][lane] = 2.0 / 3 - g * g * (1 - 0.5 * g);
      weight[3][lane] = f * f * f * (1.0 / 6);
      slope[0][lane] = -0.5 * g * g;
      slope[1][lane] = f * (1.5 * f - 2);
      slope[2][lane] = g * (2 - 1.5 * g);
      slope[3][lane] = 0.5 * f * f;
    }
  }
  double weight[4][Width];
  double slope[4][Width];
};

template <int Width>
static void sample_cubic(const FieldTable& field, const double* x, const double* y,
                         Samples<Width>& out) {
  const long stride = field.ny + 2;
  const Places<Width> at(field, x, y, field.ny + 2);
  const SplineBasis<Width> in_x(at.fx);
  const SplineBasis<Width> in_y(at.fy);
  alignas(64) double value[Width][4];
  alignas(64) double slope[Width][4];
  for (int lane = 0; lane < Width; ++lane) {
    const double* row = field.values + at.offset[lane];
#pragma omp simd
    for (int k = 0; k < 4; ++k) {
      const double a = row[k];
      const double b = row[stride + k];
      const double c = row[2 * stride + k];
      const double d = row[3 * stride + k];
      value[lane][k] = in_x.weight[0][lane] * a + in_x.weight[1][lane] * b +
                       in_x.weight[2][lane] * c + in_x.weight[3][lane] * d;
      slope[lane][k] = in_x.slope[0][lane] * a + in_x.slope[1][lane] * b + in_x.slope[2][lane] * c +
                       in_x.slope[3][lane] * d;
    }
  }
#pragma omp simd
  for (int lane = 0; lane < Width; ++lane) {
    const auto sum = [lane](const double (&basis)[4][Width], const double (&rows)[Width][4]) {
      return basis[0][lane] * rows[lane][0] + basis[1][lane] * rows[lane][1] +
             basis[2][lane] * rows[lane][2] + basis[3][lane] * rows[lane][3];
    };
    out.slowness[lane] = at_least(sum(in_y.weight, value), field.least_slowness);
    out.gx[lane] = sum(in_y.weight, slope) * field.per_hx;
    out.gy[lane] = sum(in_y.slope, value) * field.per_hy;
  }
}

template <int Width>
static void sample(const FieldTable& field, const double* x, const double* y, Samples<Width>& out) {
  if (field.cubic) {
    sample_cubic(field, x, y, out);
  } else {
    sample_bilinear(field, x, y, out);
  }
}

}  // namespace bentray::BENTRAY_KERNEL
// NOLINTEND(modernize-avoid-c-arrays)
