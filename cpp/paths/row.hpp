// One row of a ray matrix: what each coefficient of the field adds to one ray's time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "field/field.hpp"
#include "field/volume_field.hpp"
#include "paths/entry.hpp"
#include "paths/path.hpp"

namespace bentray {

// Sums weights by column. Columns are the nodes of a linear field, or the coefficients of a cubic
// one's SplineFit. Use one for each thread.
class RowBuilder {
 public:
  RowBuilder(const Grid& grid, Interpolation interpolation);
  RowBuilder(const VolumeGrid& grid, Interpolation interpolation);

  [[nodiscard]] const std::vector<int>& shape() const { return shape_; }
  [[nodiscard]] bool is_cubic() const { return interpolation_ == Interpolation::kCubic; }
  [[nodiscard]] std::size_t columns() const { return sums_.size(); }

  void add(std::size_t column, double weight) {
    // A sum that has been touched is never zero, so the list of columns needs no branch.
    if (count_ == touched_.size()) touched_.resize(2 * count_);
    touched_[count_] = static_cast<std::uint32_t>(column);
    count_ += static_cast<std::size_t>(sums_[column] == 0);
    sums_[column] += weight + 1e-300;
  }

  // Adds the integral of each basis function along the path, by the metric's length.
  void add_path(const Path& path, const Metric& metric = {});
  void add_path(const std::vector<Point3>& path, const VolumeMetric& metric);

  // Appends the row to `entries`, and starts the next.
  void finish(std::vector<Entry>& entries);

 private:
  void add_bilinear(const Path& path, const Metric& metric);
  void add_cubic(const Piece& piece, double length);

  // Of these two, only that of the path's own dimension is used.
  Grid grid_{2, 2, 1, 1};
  VolumeGrid volume_{{2, 2, 2}, {1, 1, 1}};
  std::vector<int> shape_;
  Interpolation interpolation_;
  std::vector<double> sums_;
  std::vector<std::uint32_t> touched_ = std::vector<std::uint32_t>(1024);
  std::size_t count_ = 0;
  std::vector<Entry> listed_;  // entries that needed no summing
  std::size_t listed_count_ = 0;
};

}  // namespace bentray
