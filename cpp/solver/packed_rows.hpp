// Rows of a ray matrix at two bytes an entry, for surveys whose rows would not fit otherwise.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "paths/entry.hpp"

namespace bentray {

// Each entry of a row lies near the last, so one byte can name the step between their columns.
class ColumnSteps {
 public:
  static constexpr std::uint8_t kNone = 255;

  // `shape` is the count of columns along each of two or three axes.
  explicit ColumnSteps(std::vector<int> shape);

  [[nodiscard]] std::int64_t step(std::uint8_t code) const { return steps_[code]; }
  [[nodiscard]] std::uint8_t code(std::int64_t step) const {
    const auto place = static_cast<std::size_t>(step + longest_);
    return place < codes_.size() ? codes_[place] : kNone;
  }
  // The longest step that has a code and leads from one column toward the other.
  [[nodiscard]] std::int64_t toward(std::int64_t from, std::int64_t to) const;

 private:
  std::vector<int> shape_;
  int reach_;
  std::int64_t longest_ = 0;
  std::array<std::int64_t, 256> steps_{};
  std::vector<std::uint8_t> codes_;
};

// A weight is kept in 254ths of its row's largest. What rounding takes from one is given to the
// next, so that the row's product with a smooth image stays all but exact. None may be negative.
class PackedRows {
 public:
  [[nodiscard]] std::size_t size() const { return rows_.size(); }

  void reserve(std::size_t entries) { entries_.reserve(entries); }
  void shrink_to_fit() { entries_.shrink_to_fit(); }
  void add(const Entry* first, const Entry* last, const ColumnSteps& steps);
  // Puts the row's entries at the front of `room`, and returns their count.
  std::size_t unpack(std::size_t row, const ColumnSteps& steps, std::vector<Entry>& room) const;
  // The row's product with the columns, and its transpose, with no unpacking.
  [[nodiscard]] float times(std::size_t row, const ColumnSteps& steps, const float* columns) const;
  void spread(std::size_t row, const ColumnSteps& steps, float amount, float* columns) const;

 private:
  [[nodiscard]] std::size_t start(std::size_t row) const {
    return row == 0 ? 0 : rows_[row - 1].end;
  }

  struct PackedEntry {
    std::uint8_t step;
    std::uint8_t weight;
  };
  struct Head {
    std::size_t end;  // of its entries
    std::uint32_t first_column;
    float unit;
  };
  std::vector<Head> rows_;
  std::vector<PackedEntry> entries_;
};

}  // namespace bentray
