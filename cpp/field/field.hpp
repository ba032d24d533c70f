// Slowness between the nodes: bilinear with extended gradients, or a cubic B-spline.
#pragma once

#include <cstdint>
#include <vector>

#include "geometry/grid.hpp"
#include "geometry/point.hpp"
#include "metric/metric.hpp"

namespace bentray {

enum class Interpolation : std::uint8_t { kBilinear, kCubic };

struct Sample {
  double slowness;
  Point gradient;
};

// The mean slowness along a straight segment, and its gradients with respect to the two ends.
struct SegmentMean {
  double slowness = 0;
  Point by_start;
  Point by_end;
};

class Field {
 public:
  // `slowness` holds the node values in the order of Grid::index.
  Field(const Grid& grid, std::vector<double> slowness, Interpolation interpolation,
        const Metric& metric = {});

  [[nodiscard]] const Metric& metric() const { return metric_; }
  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] Interpolation interpolation() const { return interpolation_; }
  [[nodiscard]] bool is_cubic() const { return interpolation_ == Interpolation::kCubic; }
  [[nodiscard]] const std::vector<double>& nodes() const { return nodes_; }

  // Bilinear: (slowness, d/dx, d/dy, 0) for each node. Cubic: the coefficients of SplineFit.
  [[nodiscard]] const std::vector<double>& table() const { return table_; }

  // Bounds that hold between the nodes too, in any direction.
  [[nodiscard]] double lowest() const { return lowest_; }
  [[nodiscard]] double highest() const { return highest_; }

  // Off the grid these give the values on its rim.
  [[nodiscard]] double slowness(Point p) const;
  [[nodiscard]] Sample sample(Point p) const;
  // As a ray with this heading feels them.
  [[nodiscard]] Sample sample(Point p, Point heading) const;

  // Integrated cell by cell: exact on the bilinear field, of fourth order on the cubic one. It is
  // the slowness in the segment's own direction.
  [[nodiscard]] SegmentMean mean_along(Point a, Point b) const {
    return metric_.is_isotropic() ? plain_mean_along(a, b) : stretched_mean_along(a, b);
  }
  // Whatever the metric.
  [[nodiscard]] SegmentMean plain_mean_along(Point a, Point b) const;
  [[nodiscard]] double time_along(Point a, Point b) const {
    return distance(a, b) * mean_along(a, b).slowness;
  }

 private:
  [[nodiscard]] Sample cubic_sample(const Place& place) const;
  [[nodiscard]] SegmentMean stretched_mean_along(Point a, Point b) const;

  Grid grid_;
  std::vector<double> nodes_;
  Interpolation interpolation_;
  Metric metric_;
  std::vector<double> table_;
  double lowest_;
  double highest_;
};

}  // namespace bentray
