#include "solver/data_term.hpp"

#include <algorithm>

#include "solver/ray_matrix.hpp"

namespace bentray {
namespace {

Row row_of(const SparseRows& rows, std::size_t row) {
  return {row, rows.entries.data() + rows.starts[row], rows.entries.data() + rows.starts[row + 1]};
}

bool has_one_lane(const Float4* values, std::size_t count) {
  return std::all_of(values, values + count, [](const Float4& value) {
    return value.lanes[1] == 0 && value.lanes[2] == 0 && value.lanes[3] == 0;
  });
}

}  // namespace

void DataTerm::apply(const Float4* x, bool whole, std::vector<Float4>& sums,
                     const Execution& execution) const {
  const Float4* const delays = x + matrix->nodes();
  const auto reply = [&](std::size_t row, Float4 product, Float4* delay_sums) {
    const Row terms = row_of(delay_rows, row);
    Float4 amount = weights[row] * (product + terms.times(delays));
    if (whole) amount = amount - ray_side[row];
    terms.spread(amount, delay_sums);
    return amount;
  };
  if (has_one_lane(x, matrix->nodes() + delay_rows.columns) &&
      (!whole || has_one_lane(ray_side.data(), ray_side.size()))) {
    matrix->round_trip_of_first(x, reply, delay_rows.columns, sums, execution);
  } else {
    matrix->round_trip(x, reply, delay_rows.columns, sums, execution);
  }
}

std::vector<Float4> DataTerm::times(const Float4* x, const Execution& execution) const {
  std::vector<Float4> times = matrix->products(x, execution);
  const Float4* const delays = x + matrix->nodes();
  for (std::size_t row = 0; row < times.size(); ++row)
    times[row] += row_of(delay_rows, row).times(delays);
  return times;
}

}  // namespace bentray
