// The picks' part of the normal equations.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "paths/entry.hpp"
#include "runtime/execution.hpp"
#include "solver/float4.hpp"
#include "solver/sensitivity.hpp"

namespace bentray {

// A sparse matrix by compressed rows.
struct SparseRows {
  std::vector<std::int32_t> starts;
  std::vector<Entry> entries;
  std::size_t columns = 0;
};

// J' W J and J' b, where a row of J is a row of the sensitivity followed by a row of `delay_rows`.
// A vector x has a value for each node, and then for each delay.
struct DataTerm {
  std::shared_ptr<const Sensitivity> matrix;
  SparseRows delay_rows;
  std::vector<float> weights;    // W
  std::vector<Float4> ray_side;  // b

  [[nodiscard]] std::size_t unknowns() const { return matrix->nodes() + delay_rows.columns; }
  [[nodiscard]] std::size_t sums() const { return matrix->columns() + delay_rows.columns; }

  // Leaves J' W J x, less J' b if `whole`, at the front of `sums`: by the sensitivity's own
  // columns, and then by delay.
  void apply(const Float4* x, bool whole, std::vector<Float4>& sums,
             const Execution& execution) const;
  // J x.
  [[nodiscard]] std::vector<Float4> times(const Float4* x, const Execution& execution) const;
};

}  // namespace bentray
