// One row of a ray matrix: what each coefficient of the field adds to one ray's time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <variant>
#include <vector>

#include "field/field.hpp"
#include "paths/entry.hpp"
#include "paths/path.hpp"

namespace bentray {

// Sums weights by column. Columns are the nodes of a linear field, or the coefficients of a cubic
// one's SplineFit. Use one for each thread.
class RowBuilder {
 public:
  template <int D>
  RowBuilder(const BasicGrid<D>& grid, Interpolation interpolation)
      : grid_(grid),
        shape_(grid.shape.begin(), grid.shape.end()),
        interpolation_(interpolation),
        sums_(grid.widened(is_cubic() ? 2 : 0).size()) {}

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
  template <int D>
  void add_path(const BasicPath<D>& path, const BasicMetric<D>& metric = {});

  // Appends the row to `entries`, and starts the next.
  void finish(std::vector<Entry>& entries);

 private:
  template <int D>
  void add_linear(const BasicGrid<D>& grid, const BasicPath<D>& path, const BasicMetric<D>& metric);
  template <int D>
  void add_cubic(const BasicGrid<D>& grid, const BasicPath<D>& path, const BasicMetric<D>& metric);

  std::variant<BasicGrid<2>, BasicGrid<3>> grid_;
  std::vector<int> shape_;
  Interpolation interpolation_;
  std::vector<double> sums_;
  std::vector<std::uint32_t> touched_ = std::vector<std::uint32_t>(1024);
  std::size_t count_ = 0;
  std::vector<Entry> listed_;  // entries that needed no summing
  std::size_t listed_count_ = 0;
};

}  // namespace bentray
