#include "field/field.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <stdexcept>
#include <tuple>
#include <utility>

#include "field/field_kernel.hpp"
#include "field/node_slope.hpp"
#include "field/spline.hpp"

namespace bentray {
namespace {

// Differences at the nodes, interpolated like the values, are continuous across cell edges.
template <int D>
std::vector<double> extended_gradients(const BasicGrid<D>& grid, const std::vector<double>& nodes) {
  std::vector<double> table(4 * grid.size(), 0.0);
  grid.for_each_node([&](const Index<D>& at, std::size_t node) {
    table[4 * node] = nodes[node];
    for (int k = 0; k < D; ++k) {
      table[4 * node + 1 + k] =
          stencil_along(k, grid, nodes, at).slope(nodes) * grid.per_spacing[k];
    }
  });
  return table;
}

// Of values that lie `width` apart, one for each node.
template <int D, class Value>
BENTRAY_INLINE Jet<D, Value> linear_in_cell(const BasicGrid<D>& grid, const double* values,
                                            std::size_t width, const Index<D>& cell,
                                            const Value* fraction) {
  const double* first = values + width * grid.index(cell);
  std::array<double, 1 << D> corners{};
  for (int i = 0; i < 1 << D; ++i) corners[i] = first[width * grid.corner_offset(i)];
  return multilinear<D>(corners.data(), fraction);
}

// Blends four layers of coefficients along each of the last `Axes` axes.
template <int Axes, int D, class Value>
BENTRAY_INLINE Jet<Axes, Value> blend_spline(const BasicGrid<D>& coefficients, const double* first,
                                             const std::array<Value, 4>* weights,
                                             const std::array<Value, 4>* slopes) {
  Jet<Axes, Value> sum{};
  if constexpr (Axes == 1) {
    const auto blend = [first](const std::array<Value, 4>& basis) {
      return (basis[0] * first[0] + basis[1] * first[1]) +
             (basis[2] * first[2] + basis[3] * first[3]);
    };
    sum = {blend(*weights), {blend(*slopes)}};
  } else {
    for (int i = 0; i < 4; ++i, first += coefficients.stride(D - Axes)) {
      const auto layer = blend_spline<Axes - 1>(coefficients, first, weights + 1, slopes + 1);
      sum.value += (*weights)[i] * layer.value;
      sum.slope[0] += (*slopes)[i] * layer.value;
      for (int k = 1; k < Axes; ++k) sum.slope[k] += (*weights)[i] * layer.slope[k - 1];
    }
  }
  return sum;
}

template <int D, class Value>
BENTRAY_INLINE Jet<D, Value> spline_in_cell(const BasicField<D>& field, const Index<D>& cell,
                                            const Value* fraction) {
  std::array<std::array<Value, 4>, D> weights{};
  std::array<std::array<Value, 4>, D> slopes{};
  for (int k = 0; k < D; ++k) {
    weights[k] = spline_weights(fraction[k]);
    slopes[k] = spline_slopes(fraction[k]);
  }
  const BasicGrid<D> coefficients = field.grid().widened(2);
  return blend_spline<D>(coefficients, &field.table()[coefficients.index(cell)], weights.data(),
                         slopes.data());
}

template <int D, class Value, class Total>
SegmentMean<D> mean_of(const BasicGrid<D>& grid, const SegmentSums<D, Value>& sums, Total total) {
  SegmentMean<D> mean{total(sums.value), {}, {}};
  for (int k = 0; k < D; ++k) {
    mean.by_end[k] = total(sums.by_end[k]) * grid.per_spacing[k];
    mean.by_start[k] = total(sums.slope[k]) * grid.per_spacing[k] - mean.by_end[k];
  }
  return mean;
}

// The two Gauss points of each piece share a register.
template <int D, class InCell>
SegmentMean<D> mean_cell_by_cell(const BasicGrid<D>& grid, Vector<D> a, Vector<D> b,
                                 InCell in_cell) {
  using Pair = double __attribute__((vector_size(16)));
  const Pair offset{-kGaussOffset, kGaussOffset};
  SegmentSums<D, Pair> sums{};
  for_each_piece(grid, a, b, [&](const BasicPiece<D>& piece) {
    std::array<Pair, D> fraction{};
    for (int k = 0; k < D; ++k) fraction[k] = piece.middle.fraction[k] + offset * piece.span[k];
    sums.add(in_cell(piece.middle.cell, fraction.data()), piece.at + offset * piece.share,
             Pair{piece.share, piece.share});
  });
  return mean_of(grid, sums, [](Pair pair) { return 0.5 * (pair[0] + pair[1]); });
}

}  // namespace

template <int D>
BasicField<D>::BasicField(const BasicGrid<D>& grid, std::vector<double> slowness,
                          Interpolation interpolation, const BasicMetric<D>& metric)
    : grid_(grid), nodes_(std::move(slowness)), interpolation_(interpolation), metric_(metric) {
  for (int k = 0; k < D; ++k) {
    if (grid.shape[k] < 2 || !(grid.spacing[k] > 0) || nodes_.size() != grid.size()) {
      throw std::invalid_argument(
          "A field needs 2 nodes or more along each axis, and one slowness for each.");
    }
  }
  if (is_cubic()) {
    const SplineFit fit(grid);
    table_.resize(fit.size());
    fit.apply(nodes_.data(), table_.data());
    std::tie(lowest_, highest_) = fit.bounds(table_);
  } else {
    table_ = extended_gradients(grid, nodes_);
    const auto [low, high] = std::minmax_element(nodes_.begin(), nodes_.end());
    lowest_ = *low;
    highest_ = *high;
  }
  lowest_ *= metric.least();
  highest_ *= metric.most();
}

template <int D>
FieldTable<D> BasicField<D>::for_kernels() const {
  FieldTable<D> table{nodes_.data(),     table_.data(), is_cubic(), {},
                      grid_.per_spacing, 0.25 * lowest_};
  std::copy(grid_.shape.begin(), grid_.shape.end(), table.shape);
  return table;
}

template <int D>
double BasicField<D>::slowness(Vector<D> p) const {
  const BasicPlace<D> place = grid_.place(p);
  const auto fraction = coordinates(place.fraction);
  if (is_cubic()) return spline_in_cell(*this, place.cell, fraction.data()).value;
  return linear_in_cell(grid_, nodes_.data(), 1, place.cell, fraction.data()).value;
}

template <int D>
BasicSample<D> BasicField<D>::sample(Vector<D> p) const {
  const BasicPlace<D> place = grid_.place(p);
  const auto fraction = coordinates(place.fraction);
  BasicSample<D> here{};
  if (is_cubic()) {
    const Jet<D, double> jet = spline_in_cell(*this, place.cell, fraction.data());
    here.slowness = jet.value;
    for (int k = 0; k < D; ++k) here.gradient[k] = jet.slope[k] * grid_.per_spacing[k];
    return here;
  }
  here.slowness = linear_in_cell(grid_, table_.data(), 4, place.cell, fraction.data()).value;
  for (int k = 0; k < D; ++k) {
    here.gradient[k] = linear_in_cell(grid_, &table_[1 + k], 4, place.cell, fraction.data()).value;
  }
  return here;
}

template <int D>
BasicSample<D> BasicField<D>::sample(Vector<D> p, Vector<D> heading) const {
  BasicSample<D> here = sample(p);
  if (metric_.is_isotropic()) return here;
  as_felt_by_ray(metric_.anisotropy(), p, heading, here.slowness, here.gradient);
  return here;
}

template <int D>
SegmentMean<D> BasicField<D>::stretched(const SegmentMean<D>& plain, Vector<D> a,
                                        Vector<D> b) const {
  const Stretch<D> stretch = metric_.stretch(a, b);
  return {stretch.factor * plain.slowness,
          stretch.factor * plain.by_start + plain.slowness * stretch.by_start,
          stretch.factor * plain.by_end + plain.slowness * stretch.by_end};
}

template <int D>
SegmentMean<D> BasicField<D>::plain_mean_along(Vector<D> a, Vector<D> b) const {
  if (!is_cubic()) {
    return mean_cell_by_cell(grid_, a, b, [this](const Index<D>& cell, const auto* fraction) {
      return linear_in_cell(grid_, nodes_.data(), 1, cell, fraction);
    });
  }
  if constexpr (has_equal_pieces<D>(true)) {
    SegmentSums<D, double> sums{};
    for_each_spline_point(grid_, a, b, [&](const BasicPlace<D>& place, double at, double share) {
      sums.add(spline_in_cell(*this, place.cell, coordinates(place.fraction).data()), at, share);
    });
    return mean_of(grid_, sums, [](double sum) { return sum; });
  } else {
    return mean_cell_by_cell(grid_, a, b, [this](const Index<D>& cell, const auto* fraction) {
      return spline_in_cell(*this, cell, fraction);
    });
  }
}

template <int D>
void BasicField<D>::slowness(const Points& points, std::vector<double>& values,
                             InstructionSet set) const {
  const FieldTable<D> table = for_kernels();
  values.resize(points.size());
  BENTRAY_KERNEL_FOR(set, field_kernel(table))
      .slowness(table, points.data(), points.size(), values.data());
}

template <int D>
void BasicField<D>::mean_along(const Points& starts, const Points& ends,
                               std::vector<SegmentMean<D>>& means, InstructionSet set) const {
  const FieldTable<D> table = for_kernels();
  means.resize(starts.size());
  BENTRAY_KERNEL_FOR(set, field_kernel(table))
      .mean_along(table, starts.data(), ends.data(), means.size(), means.data());
  if (metric_.is_isotropic()) return;
  for (std::size_t i = 0; i < means.size(); ++i) means[i] = stretched(means[i], starts[i], ends[i]);
}

template class BasicField<2>;
template class BasicField<3>;

}  // namespace bentray
