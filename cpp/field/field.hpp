// Slowness between the nodes: linear along each axis with extended gradients, or a cubic B-spline.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "field/table.hpp"
#include "geometry/grid.hpp"
#include "geometry/point.hpp"
#include "metric/metric.hpp"
#include "runtime/instruction_set.hpp"

namespace bentray {

// In space, bilinear stands for trilinear.
enum class Interpolation : std::uint8_t { kBilinear, kCubic };

template <int D>
struct BasicSample {
  double slowness;
  Vector<D> gradient;
};

template <int D>
class BasicField {
 public:
  using Points = std::vector<Vector<D>>;

  // `slowness` holds the node values in the order of BasicGrid::index.
  BasicField(const BasicGrid<D>& grid, std::vector<double> slowness, Interpolation interpolation,
             const BasicMetric<D>& metric = {});

  [[nodiscard]] const BasicMetric<D>& metric() const { return metric_; }
  [[nodiscard]] const BasicGrid<D>& grid() const { return grid_; }
  [[nodiscard]] Interpolation interpolation() const { return interpolation_; }
  [[nodiscard]] bool is_cubic() const { return interpolation_ == Interpolation::kCubic; }
  [[nodiscard]] const std::vector<double>& nodes() const { return nodes_; }

  // Bilinear: the slowness and its gradient, padded to four numbers, for each node. Cubic: the
  // coefficients of SplineFit.
  [[nodiscard]] const std::vector<double>& table() const { return table_; }
  [[nodiscard]] FieldTable<D> for_kernels() const;

  // Bounds that hold between the nodes too, in any direction.
  [[nodiscard]] double lowest() const { return lowest_; }
  [[nodiscard]] double highest() const { return highest_; }

  // Off the grid these give the values on its rim.
  [[nodiscard]] double slowness(Vector<D> p) const;
  [[nodiscard]] BasicSample<D> sample(Vector<D> p) const;
  // As a ray with this heading feels them.
  [[nodiscard]] BasicSample<D> sample(Vector<D> p, Vector<D> heading) const;

  // Exact on the bilinear field, and of fourth order on the cubic one. It is the slowness in the
  // segment's own direction.
  [[nodiscard]] SegmentMean<D> mean_along(Vector<D> a, Vector<D> b) const {
    return metric_.is_isotropic() ? plain_mean_along(a, b)
                                  : stretched(plain_mean_along(a, b), a, b);
  }
  // Whatever the metric.
  [[nodiscard]] SegmentMean<D> plain_mean_along(Vector<D> a, Vector<D> b) const;
  [[nodiscard]] double time_along(Vector<D> a, Vector<D> b) const {
    return distance(a, b) * mean_along(a, b).slowness;
  }

  // The same for many points or segments, side by side. No answer depends on the others.
  void slowness(const Points& points, std::vector<double>& values, InstructionSet set) const;
  void mean_along(const Points& starts, const Points& ends, std::vector<SegmentMean<D>>& means,
                  InstructionSet set) const;

 private:
  [[nodiscard]] SegmentMean<D> stretched(const SegmentMean<D>& plain, Vector<D> a,
                                         Vector<D> b) const;

  BasicGrid<D> grid_;
  std::vector<double> nodes_;
  Interpolation interpolation_;
  BasicMetric<D> metric_;
  std::vector<double> table_;
  double lowest_;
  double highest_;
};

using Sample = BasicSample<2>;
using Field = BasicField<2>;

// The rule by which a cubic field is integrated: visit(place, position along the segment, share of
// its length).
template <int D, class Visit>
void for_each_spline_point(const BasicGrid<D>& grid, Vector<D> a, Vector<D> b, Visit visit) {
  if constexpr (has_equal_pieces<D>(true)) {
    const double cells = std::min(1e6, norm(grid.in_cells(b - a)));
    const int parts = static_cast<int>(cells / kSplinePieceInCells) + 1;
    for (int part = 0; part < parts; ++part) {
      for (const double offset : {0.5 - kGaussOffset, 0.5 + kGaussOffset}) {
        const double at = (part + offset) / parts;
        visit(grid.place(between(a, b, at)), at, 0.5 / parts);
      }
    }
  } else {
    for_each_piece(grid, a, b, [&](const auto& piece) { for_each_gauss_point(piece, visit); });
  }
}

}  // namespace bentray
