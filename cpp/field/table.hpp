// A field as the kernels read it, and the arithmetic that they share with the rest of the core.
#pragma once

#include "geometry/vector.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array has inline functions.
namespace bentray {

template <int D>
struct FieldTable {
  const double* nodes;
  const double* values;  // BasicField::table
  bool cubic;
  int shape[D];
  Vector<D> per_spacing;
  double least_slowness;  // a floor for where the field is extrapolated
};

// The mean slowness along a straight segment, and its gradients with respect to the two ends.
template <int D>
struct SegmentMean {
  double slowness;
  Vector<D> by_start;
  Vector<D> by_end;
};

// A segment is integrated in pieces that end on the faces of the cells. A spline is smooth across
// those, and in space its samples are dear, so there the pieces are equal, and this long at most.
constexpr double kSplinePieceInCells = 2;
template <int D>
BENTRAY_INLINE constexpr bool has_equal_pieces(bool cubic) {
  return cubic && D == 3;
}

// A value and its slopes per cell, at one point or at several side by side.
template <int D, class Value>
struct Jet {
  Value value;
  Value slope[D];
};

// Linear interpolation along each axis in turn. The corners are in the order of the nodes.
template <int D, class Corner, class Value>
BENTRAY_INLINE Jet<D, Value> multilinear(const Corner* corners, const Value* fraction) {
  Jet<D, Value> jet;
  if constexpr (D == 1) {
    jet.slope[0] = (corners[1] - corners[0]) - Value{};
    jet.value = corners[0] + fraction[0] * jet.slope[0];
  } else {
    const Jet<D - 1, Value> low = multilinear<D - 1>(corners, fraction + 1);
    const Jet<D - 1, Value> high = multilinear<D - 1>(corners + (1 << (D - 1)), fraction + 1);
    jet.slope[0] = high.value - low.value;
    jet.value = low.value + fraction[0] * jet.slope[0];
    for (int k = 1; k < D; ++k) {
      jet.slope[k] = low.slope[k - 1] + fraction[0] * (high.slope[k - 1] - low.slope[k - 1]);
    }
  }
  return jet;
}

// The sums of a quadrature along a segment, or along several side by side.
template <int D, class Value>
struct SegmentSums {
  // `at` is the sample's position along the segment, from 0 to 1.
  BENTRAY_INLINE void add(const Jet<D, Value>& sample, Value at, Value weight) {
    const Value moment = weight * at;
    value += weight * sample.value;
    for (int k = 0; k < D; ++k) {
      slope[k] += weight * sample.slope[k];
      by_end[k] += moment * sample.slope[k];
    }
  }

  Value value;
  Value slope[D];
  Value by_end[D];
};

}  // namespace bentray
// NOLINTEND(modernize-avoid-c-arrays)
