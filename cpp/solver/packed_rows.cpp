#include "solver/packed_rows.hpp"

#include <algorithm>
#include <utility>

namespace bentray {
namespace {

constexpr float kLevels = 254;  // one more leaves room for what rounding carries over

// A look-up is quicker than a conversion.
constexpr auto kAsFloat = [] {
  std::array<float, 256> all{};
  for (std::size_t i = 0; i < all.size(); ++i) all[i] = static_cast<float>(i);
  return all;
}();

}  // namespace

ColumnSteps::ColumnSteps(std::vector<int> shape)
    : shape_(std::move(shape)), reach_(shape_.size() == 2 ? 7 : 2) {
  std::vector<std::int64_t> steps{0};
  std::int64_t stride = 1;
  for (auto count = shape_.rbegin(); count != shape_.rend(); stride *= *count++) {
    const std::vector<std::int64_t> within = std::exchange(steps, {});
    for (int cells = -reach_; cells <= reach_; ++cells) {
      for (const std::int64_t step : within) steps.push_back(cells * stride + step);
    }
    longest_ += reach_ * stride;
  }
  codes_.assign(2 * longest_ + 1, kNone);
  for (std::size_t code = 0; code < steps.size(); ++code) {
    steps_[code] = steps[code];
    codes_[steps[code] + longest_] = static_cast<std::uint8_t>(code);
  }
}

std::int64_t ColumnSteps::toward(std::int64_t from, std::int64_t to) const {
  std::int64_t step = 0;
  std::int64_t stride = 1;
  for (auto count = shape_.rbegin(); count != shape_.rend(); stride *= *count++) {
    const std::int64_t cells = to / stride % *count - from / stride % *count;
    step += stride * std::clamp<std::int64_t>(cells, -reach_, reach_);
  }
  return step;
}

void PackedRows::add(const Entry* first, const Entry* last, const ColumnSteps& steps) {
  float largest = 0;
  for (const Entry* entry = first; entry != last; ++entry)
    largest = std::max(largest, entry->weight);
  if (!(largest > 0)) return rows_.push_back({entries_.size(), 0, 0});

  const double per_unit = kLevels / static_cast<double>(largest);
  std::int64_t column = first->column;
  double sum = 0.5;
  std::int64_t kept = 0;
  for (const Entry* entry = first; entry != last; ++entry) {
    sum += std::max(entry->weight, 0.0F) * per_unit;
    const std::int64_t weight = static_cast<std::int64_t>(sum) - kept;
    if (weight == 0) continue;
    kept += weight;
    // A longer jump is made in several steps, by entries that weigh nothing.
    while (steps.code(entry->column - column) == ColumnSteps::kNone) {
      const std::int64_t step = steps.toward(column, entry->column);
      entries_.push_back({steps.code(step), 0});
      column += step;
    }
    entries_.push_back({steps.code(entry->column - column), static_cast<std::uint8_t>(weight)});
    column = entry->column;
  }
  // The unit is set so that the row keeps its sum, which is its ray's length.
  const double unit = (sum - 0.5) / (static_cast<double>(kept) * per_unit);
  rows_.push_back({entries_.size(), first->column, static_cast<float>(unit)});
}

std::size_t PackedRows::unpack(std::size_t row, const ColumnSteps& steps,
                               std::vector<Entry>& room) const {
  const std::size_t count = rows_[row].end - start(row);
  if (room.size() < count) room.resize(2 * count);
  const PackedEntry* const packed = entries_.data() + start(row);
  Entry* const entries = room.data();
  const float unit = rows_[row].unit;
  std::int64_t column = rows_[row].first_column;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) {
    column += steps.step(packed[i].step);
    entries[i] = {static_cast<std::uint32_t>(column), unit * kAsFloat[packed[i].weight]};
  }
  return count;
}

float PackedRows::times(std::size_t row, const ColumnSteps& steps, const float* columns) const {
  const PackedEntry* entry = entries_.data() + start(row);
  const PackedEntry* const last = entries_.data() + rows_[row].end;
  const float* column = columns + rows_[row].first_column;
  const auto next = [&] {
    column += steps.step(entry->step);
    return kAsFloat[(entry++)->weight] * *column;
  };
  // Three sums in flight hide the latency of each.
  float a = 0;
  float b = 0;
  float c = 0;
  while (last - entry >= 3) {
    a += next();
    b += next();
    c += next();
  }
  while (entry != last) a += next();
  return rows_[row].unit * (a + b + c);
}

void PackedRows::spread(std::size_t row, const ColumnSteps& steps, float amount,
                        float* columns) const {
  const PackedEntry* const last = entries_.data() + rows_[row].end;
  const float per_level = amount * rows_[row].unit;
  float* column = columns + rows_[row].first_column;
#pragma GCC unroll 4
  for (const PackedEntry* entry = entries_.data() + start(row); entry < last; ++entry) {
    column += steps.step(entry->step);
    *column += kAsFloat[entry->weight] * per_level;
  }
}

}  // namespace bentray
