// Each lane holds one point, or one segment. Positions here count in cells.
#include "field/field_kernel.hpp"

#ifdef __AVX2__
#include <immintrin.h>
#endif

#include "field/lane_sampling.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays)
namespace bentray::BENTRAY_KERNEL {
namespace {

#ifdef __AVX512F__
constexpr int kWidth = 8;
#elif defined(__AVX2__)
constexpr int kWidth = 4;
#else
constexpr int kWidth = 2;
#endif
using Lanes = double __attribute__((vector_size(8 * kWidth)));
using Whole = int __attribute__((vector_size(4 * kWidth)));

BENTRAY_INLINE Lanes all(double value) { return value - Lanes{}; }
// Both return their second argument if the first is NaN.
BENTRAY_INLINE Lanes least(Lanes a, Lanes b) { return a < b ? a : b; }
BENTRAY_INLINE Lanes most(Lanes a, Lanes b) { return a > b ? a : b; }
BENTRAY_INLINE Whole truncated(Lanes a) { return __builtin_convertvector(a, Whole); }
BENTRAY_INLINE Lanes as_lanes(Whole a) { return __builtin_convertvector(a, Lanes); }
BENTRAY_INLINE Lanes load(const double* from) {
  Lanes lanes;
  __builtin_memcpy(&lanes, from, sizeof lanes);
  return lanes;
}

BENTRAY_INLINE bool any_below_one(Lanes a) {
#ifdef __AVX512F__
  return _mm512_cmp_pd_mask(a, all(1), _CMP_LT_OQ) != 0;
#elif defined(__AVX2__)
  return _mm256_movemask_pd(_mm256_cmp_pd(a, all(1), _CMP_LT_OQ)) != 0;
#else
  return a[0] < 1 || a[1] < 1;
#endif
}

// Two neighbouring values for each lane. Loading them together is far faster than two gathers.
BENTRAY_INLINE void load_pairs(const double* const* at, long offset, Lanes& first, Lanes& second) {
#ifdef __AVX512F__
  const auto alternate = [at, offset](int lane) {
    Lanes pairs = _mm512_zextpd128_pd512(_mm_loadu_pd(at[lane] + offset));
    pairs = _mm512_mask_broadcast_f64x2(pairs, 0x0C, _mm_loadu_pd(at[lane + 2] + offset));
    pairs = _mm512_mask_broadcast_f64x2(pairs, 0x30, _mm_loadu_pd(at[lane + 4] + offset));
    return _mm512_mask_broadcast_f64x2(pairs, 0xC0, _mm_loadu_pd(at[lane + 6] + offset));
  };
  const Lanes even = alternate(0);
  const Lanes odd = alternate(1);
  first = _mm512_mask_unpacklo_pd(even, 0xFF, even, odd);
  second = _mm512_mask_unpackhi_pd(even, 0xFF, even, odd);
#elif defined(__AVX2__)
  const Lanes even = _mm256_set_m128d(_mm_loadu_pd(at[2] + offset), _mm_loadu_pd(at[0] + offset));
  const Lanes odd = _mm256_set_m128d(_mm_loadu_pd(at[3] + offset), _mm_loadu_pd(at[1] + offset));
  first = _mm256_unpacklo_pd(even, odd);
  second = _mm256_unpackhi_pd(even, odd);
#else
  first = Lanes{at[0][offset], at[1][offset]};
  second = Lanes{at[0][offset + 1], at[1][offset + 1]};
#endif
}

// A point off the grid lands on its rim. Lanes beyond `count` repeat the last point.
template <int D>
BENTRAY_INLINE void load_points(const FieldTable<D>& field, const Vector<D>* points,
                                std::size_t count, Lanes* at) {
#pragma GCC unroll 3
  for (int k = 0; k < D; ++k) {
    Lanes given{};
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < kWidth; ++lane) {
      given[lane] = points[lane < count ? lane : count - 1][k];
    }
    at[k] = least(most(given * field.per_spacing[k], all(0)), all(field.shape[k] - 1));
  }
}

// The cell of a linear field that holds each lane's point.
template <int D>
struct Cells {
  BENTRAY_INLINE Cells(const FieldTable<D>& field, const Lanes* at) {
    Lanes node{};
    for (int k = 0; k < D; ++k) {
      const Lanes cell = as_lanes(truncated(least(at[k], all(field.shape[k] - 2))));
      fraction[k] = at[k] - cell;
      node = node * static_cast<double>(field.shape[k]) + cell;
    }
    const Whole index = truncated(node);
    const double* first[kWidth];
#pragma GCC unroll 8
    for (int lane = 0; lane < kWidth; ++lane) first[lane] = field.nodes + index[lane];
#pragma GCC unroll 4
    for (int pair = 0; pair < 1 << (D - 1); ++pair) {
      const long row = (pair >> 1) * static_cast<long>(field.shape[1]) + (pair & 1);
      load_pairs(first, row * field.shape[D - 1], corners[2 * pair], corners[2 * pair + 1]);
    }
  }

  Lanes fraction[D];
  Lanes corners[1 << D];
};

// `in_cells` is the field with a spacing of one.
template <int D>
BENTRAY_INLINE Jet<D, Lanes> spline_at(const FieldTable<D>& in_cells, const Lanes* at) {
  alignas(64) double position[D][kWidth];
  __builtin_memcpy(position, at, sizeof position);
  Samples<D, kWidth> samples;
  sample_cubic(in_cells, position, samples);
  Jet<D, Lanes> jet;
  jet.value = load(samples.slowness);
  for (int k = 0; k < D; ++k) jet.slope[k] = load(samples.gradient[k]);
  return jet;
}

template <int D>
FieldTable<D> with_unit_spacing(FieldTable<D> field) {
  for (int k = 0; k < D; ++k) field.per_spacing[k] = 1;
  return field;
}

template <int D, bool kCubic>
void slowness(const FieldTable<D>& field, const Vector<D>* points, std::size_t count,
              double* values) {
  const FieldTable<D> in_cells = with_unit_spacing(field);
  for (std::size_t first = 0; first < count; first += kWidth) {
    Lanes at[D];
    load_points(field, points + first, count - first, at);
    Lanes value;
    if constexpr (kCubic) {
      value = spline_at(in_cells, at).value;
    } else {
      const Cells<D> cells(in_cells, at);
      value = multilinear<D>(cells.corners, cells.fraction).value;
    }
    for (std::size_t i = 0; i < kWidth && first + i < count; ++i) values[first + i] = value[i];
  }
}

// Where each piece of a segment ends, from 0 to 1: on the next face of a cell.
template <int D>
struct Faces {
  BENTRAY_INLINE Faces(const Lanes* start, const Lanes* span) {
    for (int k = 0; k < D; ++k) {
      const Lanes fraction = start[k] - as_lanes(truncated(start[k]));
      per_cell[k] = 1 / most(most(span[k], -span[k]), all(1e-100));
      next[k] = ((span[k] < 0) & (fraction > 0) ? fraction : 1 - fraction) * per_cell[k];
    }
  }
  BENTRAY_INLINE Lanes advance() {
    Lanes to = all(1);
    for (int k = 0; k < D; ++k) to = least(next[k], to);
    for (int k = 0; k < D; ++k) next[k] = next[k] <= to ? next[k] + per_cell[k] : next[k];
    return to;
  }

  Lanes per_cell[D];
  Lanes next[D];
};

// Or after equal steps.
template <int D>
struct EqualParts {
  BENTRAY_INLINE EqualParts(const Lanes* /*start*/, const Lanes* span) {
    Lanes length{};
    for (int k = 0; k < D; ++k) length += span[k] * span[k];
    for (int lane = 0; lane < kWidth; ++lane) length[lane] = root(length[lane]);
    parts = as_lanes(truncated(length / kSplinePieceInCells)) + 1;
  }
  BENTRAY_INLINE Lanes advance() { return least(++taken / parts, all(1)); }

  Lanes parts;
  double taken = 0;
};

// Gauss's rule on each piece. A lane that has reached its end adds pieces of no length.
template <bool kCubic, class Pieces, int D>
BENTRAY_INLINE SegmentSums<D, Lanes> integrate(const FieldTable<D>& in_cells, const Lanes* start,
                                               const Lanes* span) {
  SegmentSums<D, Lanes> sums{};
  Pieces pieces(start, span);
  for (Lanes from{}; any_below_one(from);) {
    const Lanes to = pieces.advance();
    const Lanes middle = 0.5 * (from + to);
    const Lanes weight = 0.5 * (to - from);
    const Lanes offsets[] = {-kGaussOffset * (to - from), kGaussOffset * (to - from)};
    Lanes at[D];
    if constexpr (kCubic) {
      for (const Lanes offset : offsets) {
        for (int k = 0; k < D; ++k) at[k] = start[k] + (middle + offset) * span[k];
        sums.add(spline_at(in_cells, at), middle + offset, weight);
      }
    } else {
      for (int k = 0; k < D; ++k) at[k] = start[k] + middle * span[k];
      const Cells<D> cells(in_cells, at);
#pragma GCC unroll 2
      for (const Lanes offset : offsets) {
        for (int k = 0; k < D; ++k) at[k] = cells.fraction[k] + offset * span[k];
        sums.add(multilinear<D>(cells.corners, at), middle + offset, weight);
      }
    }
    from = to;
  }
  return sums;
}

template <int D, bool kCubic>
void mean_along(const FieldTable<D>& field, const Vector<D>* starts, const Vector<D>* ends,
                std::size_t count, SegmentMean<D>* means) {
  const FieldTable<D> in_cells = with_unit_spacing(field);
  for (std::size_t first = 0; first < count; first += kWidth) {
    Lanes start[D];
    Lanes span[D];
    load_points(field, starts + first, count - first, start);
    load_points(field, ends + first, count - first, span);
    for (int k = 0; k < D; ++k) span[k] -= start[k];
    SegmentSums<D, Lanes> sums;
    if constexpr (has_equal_pieces<D>(kCubic)) {
      sums = integrate<kCubic, EqualParts<D>>(in_cells, start, span);
    } else {
      sums = integrate<kCubic, Faces<D>>(in_cells, start, span);
    }
    Lanes by_start[D];
    Lanes by_end[D];
    for (int k = 0; k < D; ++k) {
      by_start[k] = (sums.slope[k] - sums.by_end[k]) * field.per_spacing[k];
      by_end[k] = sums.by_end[k] * field.per_spacing[k];
    }
    const Lanes value = sums.value;
    for (std::size_t i = 0; i < kWidth && first + i < count; ++i) {
      SegmentMean<D>& mean = means[first + i];
      mean.slowness = value[i];
      for (int k = 0; k < D; ++k) {
        mean.by_start[k] = by_start[k][i];
        mean.by_end[k] = by_end[k][i];
      }
    }
  }
}

template <int D>
FieldKernel<D> kernel_for(const FieldTable<D>& field) {
  if (field.cubic) return {slowness<D, true>, mean_along<D, true>};
  return {slowness<D, false>, mean_along<D, false>};
}

}  // namespace

FieldKernel<2> field_kernel(const FieldTable<2>& field) { return kernel_for(field); }
FieldKernel<3> field_kernel(const FieldTable<3>& field) { return kernel_for(field); }

}  // namespace bentray::BENTRAY_KERNEL
// NOLINTEND(modernize-avoid-c-arrays)
