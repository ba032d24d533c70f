#include "solver/ray_matrix.hpp"

namespace bentray {
namespace {

// Each block costs a pass over the columns, so it should hold many times as many entries.
constexpr double kEntriesPerColumnAndBlock = 12;
constexpr std::size_t kMostBlocks = 32;
constexpr std::size_t kSampledRows = 61;

RowKernel row_kernel_for([[maybe_unused]] InstructionSet set) {
#ifdef BENTRAY_X86_KERNELS
  if (set == InstructionSet::kAvx512) return avx512::row_kernel();
  if (set == InstructionSet::kAvx2) return avx2::row_kernel();
#endif
  return portable::row_kernel();
}

}  // namespace

void RayMatrix::store(const Execution& execution, std::size_t budget) {
  if (blank_.is_cubic()) fit_.emplace(shape());
  const std::size_t rows = rows_;

  // A power of two shares out evenly.
  const double entries = typical_row_size() * static_cast<double>(rows);
  std::size_t count = 1;
  while (count < kMostBlocks &&
         entries > kEntriesPerColumnAndBlock * static_cast<double>(2 * count * columns())) {
    count *= 2;
  }
  blocks_.resize(count);

  const std::size_t room = budget / sizeof(Entry) / count;
  execution.for_each(count, [&](std::size_t i, int /*worker*/) {
    Block& block = blocks_[i];
    block = {rows * i / count, rows * (i + 1) / count, {0}, {}};
    // Untouched pages cost nothing, while growing would copy.
    block.entries.reserve(std::min(room, static_cast<std::size_t>(2 * entries) / count) + 65536);
    RowBuilder builder = blank_;
    for (auto row = block.first_row; row < block.end_row && block.entries.size() < room; ++row) {
      if (row % 1024 == 0) execution.check();
      source_(row, builder);
      builder.finish(block.entries);
      block.starts.push_back(block.entries.size());
    }
  });
}

double RayMatrix::typical_row_size() const {
  if (rows_ == 0) return 0;
  RowBuilder builder = blank_;
  std::vector<Entry> entries;
  for (std::size_t i = 0; i < kSampledRows; ++i) {
    source_(rows_ * i / kSampledRows, builder);
    builder.finish(entries);
  }
  return static_cast<double>(entries.size()) / kSampledRows;
}

std::vector<double> RayMatrix::apply(const double* nodes, const Execution& execution) const {
  std::vector<double> values(columns());
  std::copy_n(nodes, nodes_, values.begin());
  to_columns(values.data());
  std::vector<double> times(rows_);
  for_each_row(execution, [&](const Row& row) { times[row.index] = row.times(values.data()); });
  return times;
}

std::vector<double> RayMatrix::transpose(const double* rays, const Execution& execution) const {
  std::vector<double> sums;
  accumulate(columns(), sums, execution,
             [rays](const Row& row, double* own) { row.spread(rays[row.index], own); });
  to_nodes(sums.data());
  sums.resize(nodes_);
  return sums;
}

std::vector<double> RayMatrix::squares(const double* weights, const Execution& execution) const {
  std::vector<double> sums;
  accumulate(columns(), sums, execution, [weights](const Row& row, double* own) {
    const double weight = weights[row.index];
    for (const Entry* entry = row.first; entry != row.last; ++entry) {
      own[entry->column] += weight * entry->weight * entry->weight;
    }
  });
  if (fit_) {
    // Each node's own coefficient lies one further along every axis.
    for (std::size_t node = 0; node < nodes_; ++node) {
      std::size_t column = 0;
      std::size_t stride = 1;
      for (std::size_t axis = shape().size(), rest = node; axis-- > 0; rest /= shape()[axis]) {
        column += (rest % shape()[axis] + 1) * stride;
        stride *= shape()[axis] + 2;
      }
      sums[node] = sums[column];
    }
  }
  sums.resize(nodes_);
  return sums;
}

void RayMatrix::round_trip(Float4* image, const Reply& reply, std::size_t extra,
                           std::vector<Float4>& sums, const Execution& execution) const {
  const RowKernel kernel = row_kernel_for(execution.instruction_set());
  const std::size_t first_extra = columns();
  to_columns(image);
  accumulate(first_extra + extra, sums, execution, [&](const Row& row, Float4* own) {
    const Float4 product{kernel.times(row.first, row.last, &image->lanes)};
    kernel.spread(row.first, row.last, reply(row.index, product, own + first_extra).lanes,
                  &own->lanes);
  });
  to_nodes(sums.data());
}

}  // namespace bentray
