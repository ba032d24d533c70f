// The sparse map from the slowness at the nodes to the time along each ray, and its transpose.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "field/field.hpp"
#include "field/spline.hpp"
#include "paths/row.hpp"
#include "runtime/execution.hpp"
#include "solver/blocks.hpp"
#include "solver/packed_rows.hpp"
#include "solver/sensitivity.hpp"

namespace bentray {

struct Row {
  std::size_t index;
  const Entry* first;
  const Entry* last;

  template <class Value>
  [[nodiscard]] Value times(const Value* columns) const {
    // Four sums in flight hide the latency of each.
    Value a{};
    Value b{};
    Value c{};
    Value d{};
    const Entry* entry = first;
    for (; last - entry >= 4; entry += 4) {
      a += entry[0].weight * columns[entry[0].column];
      b += entry[1].weight * columns[entry[1].column];
      c += entry[2].weight * columns[entry[2].column];
      d += entry[3].weight * columns[entry[3].column];
    }
    for (; entry != last; ++entry) a += entry->weight * columns[entry->column];
    return (a + b) + (c + d);
  }

  template <class Value>
  void spread(Value amount, Value* columns) const {
#pragma GCC unroll 4
    for (const Entry* entry = first; entry < last; ++entry) {
      columns[entry->column] += entry->weight * amount;
    }
  }
};

// Rows are stored as far as a memory budget goes; the rest are built afresh for each product.
class RayMatrix final : public Sensitivity {
 public:
  // Adds one row's weights to the builder. It must own all that it refers to.
  using RowSource = std::function<void(std::size_t, RowBuilder&)>;
  static constexpr std::size_t kDefaultBudget = std::size_t{3} << 29U;  // bytes

  // Without `starts`, it chooses its own blocks.
  template <class AnyGrid>
  RayMatrix(const AnyGrid& grid, Interpolation interpolation, std::size_t rows, RowSource source,
            const Execution& execution, std::size_t budget = kDefaultBudget,
            BlockStarts starts = {})
      : blank_(grid, interpolation), nodes_(grid.size()), rows_(rows), source_(std::move(source)) {
    store(execution, budget, std::move(starts));
  }

  [[nodiscard]] const std::vector<int>& shape() const { return blank_.shape(); }
  [[nodiscard]] std::size_t rows() const override { return rows_; }
  [[nodiscard]] std::size_t nodes() const override { return nodes_; }
  [[nodiscard]] std::size_t columns() const override { return blank_.columns(); }

  [[nodiscard]] std::vector<double> apply(const double* nodes,
                                          const Execution& execution) const override;
  [[nodiscard]] std::vector<Float4> products(const Float4* images,
                                             const Execution& execution) const override;
  [[nodiscard]] std::vector<double> column_sums(const double* weights, bool squared,
                                                const Execution& execution) const override;
  // On a cubic field, a node's squares are those of its coefficient.
  [[nodiscard]] std::vector<double> node_sums(std::vector<double> columns,
                                              bool squared) const override;
  void round_trip(const Float4* images, const Reply& reply, std::size_t extra,
                  std::vector<Float4>& sums, const Execution& execution) const override;
  void round_trip_of_first(const Float4* images, const Reply& reply, std::size_t extra,
                           std::vector<Float4>& sums, const Execution& execution) const override;
  void to_nodes(const Float4* columns, Float4* nodes) const override;

  // Keeps every row in packed form, and lets go of their source.
  void pack(const Execution& execution);
  // Takes over the rows of another packed matrix on the same grid, with their blocks.
  void append(RayMatrix& other);

  // Runs visit(row) on every row, on any thread.
  template <class Visit>
  void for_each_row(const Execution& execution, Visit visit) const {
    execution.for_each(blocks_.size(), [&](std::size_t block, int /*worker*/) {
      for_each_row(blocks_[block], execution, visit);
    });
  }

 private:
  struct Block {
    std::size_t first_row;
    std::size_t end_row;
    std::vector<std::size_t> starts;  // of the rows that are stored, and one past them
    std::vector<Entry> entries;
    PackedRows packed;  // all of its rows, or none
  };

  template <class Visit>
  void for_each_row(const Block& block, const Execution& execution, Visit visit) const {
    if (steps_) {
      std::vector<Entry> room;
      for (std::size_t i = 0; i < block.packed.size(); ++i) {
        const std::size_t count = block.packed.unpack(i, *steps_, room);
        visit(Row{block.first_row + i, room.data(), room.data() + count});
      }
      return;
    }
    const Entry* entries = block.entries.data();
    std::size_t row = block.first_row;
    for (std::size_t i = 0; i + 1 < block.starts.size(); ++i, ++row) {
      visit(Row{row, entries + block.starts[i], entries + block.starts[i + 1]});
    }
    if (row == block.end_row) return;
    RowBuilder builder = blank_;
    std::vector<Entry> fresh;
    for (; row < block.end_row; ++row) {
      if (row % 1024 == 0) execution.check();
      fresh.clear();
      source_(row, builder);
      builder.finish(fresh);
      visit(Row{row, fresh.data(), fresh.data() + fresh.size()});
    }
  }

  // Runs visit(row, sums) on every row, and leaves the `width` sums at the front of `sums`.
  template <class Value, class Visit>
  void accumulate(std::size_t width, std::vector<Value>& sums, const Execution& execution,
                  Visit visit) const;
  // The node values themselves, unless a spline must be fitted to them in `room`.
  template <class Value>
  const Value* as_columns(const Value* nodes, std::vector<Value>& room) const;

  void store(const Execution& execution, std::size_t budget, BlockStarts starts);
  [[nodiscard]] double typical_row_size() const;

  RowBuilder blank_;
  std::size_t nodes_;
  std::optional<SplineFit> fit_;
  std::size_t rows_;
  RowSource source_;
  std::vector<Block> blocks_;
  std::optional<ColumnSteps> steps_;  // once it is packed
};

}  // namespace bentray
