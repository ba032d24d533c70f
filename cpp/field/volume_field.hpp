// Slowness between the nodes in space: trilinear, or a cubic B-spline.
#pragma once

#include <cmath>
#include <vector>

#include "field/field.hpp"
#include "geometry/volume_grid.hpp"
#include "metric/volume_metric.hpp"

namespace bentray {

struct VolumeSample {
  double slowness;
  Point3 gradient;
};

// The time along a straight leg, and its gradients with respect to the two ends.
struct LegTime {
  double time;
  Point3 by_start;
  Point3 by_end;
};

class VolumeField {
 public:
  // `slowness` holds the node values in the order of VolumeGrid::index.
  VolumeField(const VolumeGrid& grid, std::vector<double> slowness, Interpolation interpolation,
              const VolumeMetric& metric = {});

  [[nodiscard]] const VolumeGrid& grid() const { return grid_; }
  [[nodiscard]] const VolumeMetric& metric() const { return metric_; }
  [[nodiscard]] Interpolation interpolation() const { return interpolation_; }
  [[nodiscard]] bool is_cubic() const { return interpolation_ == Interpolation::kCubic; }
  [[nodiscard]] const std::vector<double>& nodes() const { return nodes_; }
  // Of the nodes, and for a spline of the middles of the cells too.
  [[nodiscard]] double lowest() const { return lowest_; }

  // Off the grid, this gives the value on its surface.
  [[nodiscard]] double slowness(Point3 p) const;
  [[nodiscard]] LegTime along(Point3 a, Point3 b) const;

  // Calls visit(place, position along the segment, share of its length). The rule is exact on a
  // trilinear field, and of fourth order on a spline.
  template <class Visit>
  static void for_each_gauss_point(const VolumeGrid& grid, Interpolation interpolation, Point3 a,
                                   Point3 b, Visit visit) {
    if (interpolation == Interpolation::kBilinear) {
      for_each_piece(
          grid, a, b, [&](const auto& cell, Point3 start, Point3 span, double from, double share) {
            for (const double at : {0.5 - kGaussOffset, 0.5 + kGaussOffset}) {
              visit(VolumePlace{cell, start + at * span}, from + at * share, 0.5 * share);
            }
          });
      return;
    }
    // A spline is smooth across the faces of its cells, so a piece need not end on them.
    const int parts =
        static_cast<int>(std::min(norm(grid.in_cells(b - a)) / kSplinePiece, 1e6)) + 1;
    for (int part = 0; part < parts; ++part) {
      for (const double offset : {0.5 - kGaussOffset, 0.5 + kGaussOffset}) {
        const double at = (part + offset) / parts;
        visit(grid.place(between(a, b, at)), at, 0.5 / parts);
      }
    }
  }

 private:
  static constexpr double kSplinePiece = 2;  // in cells

  // The gradient is for each cell, not each unit of length.
  [[nodiscard]] VolumeSample sample(const VolumePlace& place) const {
    return is_cubic() ? cubic_sample(place) : linear_sample(place);
  }
  [[nodiscard]] VolumeSample linear_sample(const VolumePlace& place) const;
  [[nodiscard]] VolumeSample cubic_sample(const VolumePlace& place) const;

  VolumeGrid grid_;
  std::vector<double> nodes_;
  Interpolation interpolation_;
  VolumeMetric metric_;
  std::vector<double> coefficients_;
  double lowest_;
};

}  // namespace bentray
