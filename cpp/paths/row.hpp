// One row of a ray matrix: what each coefficient of the field adds to one ray's time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "field/field.hpp"
#include "paths/entry.hpp"
#include "paths/path.hpp"

namespace bentray {

// Columns are the nodes of a bilinear field, or the coefficients of a cubic one's SplineFit.
std::size_t column_count(const Grid& grid, Interpolation interpolation);

// Sums weights by column. Use one for each thread.
class RowBuilder {
 public:
  RowBuilder(const Grid& grid, Interpolation interpolation);

  void add(std::size_t column, double weight) {
    // A sum that has been touched is never zero, so the list of columns needs no branch.
    if (count_ == touched_.size()) touched_.resize(2 * count_);
    touched_[count_] = static_cast<std::uint32_t>(column);
    count_ += static_cast<std::size_t>(sums_[column] == 0);
    sums_[column] += weight + 1e-300;
  }

  // Adds the integral of each basis function along the path, by the metric's length.
  void add_path(const Path& path, const Metric& metric = {});

  // Appends the row to `entries`, and starts the next.
  void finish(std::vector<Entry>& entries);

 private:
  void add_bilinear(const Path& path, const Metric& metric);
  void add_cubic(const Piece& piece, double length);

  Grid grid_;
  Interpolation interpolation_;
  std::vector<double> sums_;
  std::vector<std::uint32_t> touched_;
  std::size_t count_ = 0;
  std::vector<Entry> listed_;  // entries that needed no summing
  std::size_t listed_count_ = 0;
};

}  // namespace bentray
