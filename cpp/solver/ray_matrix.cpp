#include "solver/ray_matrix.hpp"

namespace bentray {
namespace {

// Each block costs a pass over the columns, so it should hold many times as many entries.
constexpr double kEntriesPerColumnAndBlock = 12;
constexpr std::size_t kMostBlocks = 32;
constexpr std::size_t kSampledRows = 61;

}  // namespace

void RayMatrix::store(const Execution& execution, std::size_t budget, BlockStarts starts) {
  if (blank_.is_cubic()) fit_.emplace(shape());
  const double entries = typical_row_size() * static_cast<double>(rows_);
  if (starts.empty()) {
    // A power of two shares out evenly.
    std::size_t count = 1;
    while (count < kMostBlocks &&
           entries > kEntriesPerColumnAndBlock * static_cast<double>(2 * count * columns())) {
      count *= 2;
    }
    starts = even_blocks(rows_, count);
  }
  check_blocks(starts, rows_);
  const std::size_t count = starts.size() - 1;
  blocks_.resize(count);

  const std::size_t room = budget / sizeof(Entry) / count;
  execution.for_each(count, [&](std::size_t i, int /*worker*/) {
    Block& block = blocks_[i];
    block = {starts[i], starts[i + 1], {0}, {}, {}};
    // Untouched pages cost nothing, while growing would copy.
    block.entries.reserve(std::min(room, static_cast<std::size_t>(3 * entries) / count) + 65536);
    RowBuilder builder = blank_;
    for (auto row = block.first_row; row < block.end_row && block.entries.size() < room; ++row) {
      if (row % 1024 == 0) execution.check();
      source_(row, builder);
      builder.finish(block.entries);
      block.starts.push_back(block.entries.size());
    }
  });
}

void RayMatrix::pack(const Execution& execution) {
  if (steps_) return;
  std::vector<int> counts = shape();
  for (int& count : counts) count += fit_ ? 2 : 0;
  const ColumnSteps steps(counts);
  const auto typical = static_cast<std::size_t>(typical_row_size());
  std::vector<Block> packed(blocks_.size());
  execution.for_each(blocks_.size(), [&](std::size_t i, int /*worker*/) {
    const Block& block = blocks_[i];
    packed[i] = {block.first_row, block.end_row, {}, {}, {}};
    PackedRows& rows = packed[i].packed;
    rows.reserve(2 * typical * (block.end_row - block.first_row));
    for_each_row(block, execution, [&](const Row& row) { rows.add(row.first, row.last, steps); });
    rows.shrink_to_fit();
  });
  blocks_ = std::move(packed);
  steps_ = steps;
  source_ = nullptr;
}

void RayMatrix::append(RayMatrix& other) {
  if (!steps_ || !other.steps_ || this == &other || shape() != other.shape() ||
      columns() != other.columns()) {
    throw std::invalid_argument("Only two packed matrices on one grid can be joined.");
  }
  for (Block& block : other.blocks_) {
    block.first_row += rows_;
    block.end_row += rows_;
    blocks_.push_back(std::exchange(block, Block{}));
  }
  rows_ += std::exchange(other.rows_, 0);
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

template <class Value, class Visit>
void RayMatrix::accumulate(std::size_t width, std::vector<Value>& sums, const Execution& execution,
                           Visit visit) const {
  sums.resize(width * blocks_.size());
  execution.for_each(blocks_.size(), [&](std::size_t block, int /*worker*/) {
    Value* own = sums.data() + block * width;
    std::fill(own, own + width, Value{});
    for_each_row(blocks_[block], execution, [&](const Row& row) { visit(row, own); });
  });
  add_pairwise(sums.data(), width, blocks_.size(), execution);
}

template <class Value>
const Value* RayMatrix::as_columns(const Value* nodes, std::vector<Value>& room) const {
  if (!fit_) return nodes;
  room.resize(columns());
  fit_->apply(nodes, room.data());
  return room.data();
}

std::vector<double> RayMatrix::apply(const double* nodes, const Execution& execution) const {
  std::vector<double> room;
  const double* const values = as_columns(nodes, room);
  std::vector<double> times(rows_);
  for_each_row(execution, [&](const Row& row) { times[row.index] = row.times(values); });
  return times;
}

std::vector<Float4> RayMatrix::products(const Float4* images, const Execution& execution) const {
  const RowKernel kernel = BENTRAY_KERNEL_FOR(execution.instruction_set(), row_kernel());
  std::vector<Float4> room;
  const Float4* const values = as_columns(images, room);
  std::vector<Float4> times(rows_);
  for_each_row(execution, [&](const Row& row) {
    times[row.index].lanes = kernel.times(row.first, row.last, &values->lanes);
  });
  return times;
}

std::vector<double> RayMatrix::column_sums(const double* weights, bool squared,
                                           const Execution& execution) const {
  std::vector<double> sums;
  accumulate(columns(), sums, execution, [=](const Row& row, double* own) {
    const double weight = weights[row.index];
    if (!squared) return row.spread(weight, own);
    for (const Entry* entry = row.first; entry != row.last; ++entry) {
      own[entry->column] += weight * entry->weight * entry->weight;
    }
  });
  sums.resize(columns());
  return sums;
}

std::vector<double> RayMatrix::node_sums(std::vector<double> columns, bool squared) const {
  if (fit_ && squared) {
    // Each node's own coefficient lies one further along every axis.
    for (std::size_t node = 0; node < nodes_; ++node) {
      std::size_t column = 0;
      std::size_t stride = 1;
      for (std::size_t axis = shape().size(), rest = node; axis-- > 0; rest /= shape()[axis]) {
        column += (rest % shape()[axis] + 1) * stride;
        stride *= shape()[axis] + 2;
      }
      columns[node] = columns[column];
    }
  } else if (fit_) {
    fit_->transpose(columns.data(), columns.data());
  }
  columns.resize(nodes_);
  return columns;
}

void RayMatrix::round_trip(const Float4* images, const Reply& reply, std::size_t extra,
                           std::vector<Float4>& sums, const Execution& execution) const {
  const RowKernel kernel = BENTRAY_KERNEL_FOR(execution.instruction_set(), row_kernel());
  const std::size_t first_extra = columns();
  std::vector<Float4> room;
  const Float4* const values = as_columns(images, room);
  accumulate(first_extra + extra, sums, execution, [&](const Row& row, Float4* own) {
    const Float4 product{kernel.times(row.first, row.last, &values->lanes)};
    kernel.spread(row.first, row.last, reply(row.index, product, own + first_extra).lanes,
                  &own->lanes);
  });
}

// A grid large enough for packed rows outgrows the cache, so a quarter of the bytes halves the
// time.
void RayMatrix::round_trip_of_first(const Float4* images, const Reply& reply, std::size_t extra,
                                    std::vector<Float4>& sums, const Execution& execution) const {
  if (!steps_) return round_trip(images, reply, extra, sums, execution);
  const std::size_t count = columns();
  std::vector<Float4> room;
  const Float4* const lanes = as_columns(images, room);
  std::vector<float> values(count);
  for (std::size_t i = 0; i < count; ++i) values[i] = lanes[i].lanes[0];

  std::vector<float> firsts(count * blocks_.size());
  std::vector<Float4> extras(extra * blocks_.size());
  execution.for_each(blocks_.size(), [&](std::size_t index, int /*worker*/) {
    const Block& block = blocks_[index];
    for (std::size_t i = 0; i < block.packed.size(); ++i) {
      const Float4 product{Lanes4{block.packed.times(i, *steps_, values.data()), 0, 0, 0}};
      const Float4 amount = reply(block.first_row + i, product, extras.data() + index * extra);
      block.packed.spread(i, *steps_, amount.lanes[0], firsts.data() + index * count);
    }
  });
  add_pairwise(firsts.data(), count, blocks_.size(), execution);
  add_pairwise(extras.data(), extra, blocks_.size(), execution);
  sums.resize(count + extra);
  for (std::size_t i = 0; i < count; ++i) sums[i].lanes = Lanes4{firsts[i], 0, 0, 0};
  std::copy_n(extras.data(), extra, sums.data() + count);
}

void RayMatrix::to_nodes(const Float4* columns, Float4* nodes) const {
  if (fit_) return fit_->transpose(columns, nodes);
  std::copy_n(columns, nodes_, nodes);
}

}  // namespace bentray
