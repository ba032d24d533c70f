// Blocks of rows. Each has sums of its own, which are added in an order that the blocks alone fix.
#pragma once

#include <algorithm>
#include <cstddef>
#include <stdexcept>
#include <vector>

#include "runtime/execution.hpp"

namespace bentray {

// The first row of each block, and one past the last row.
using BlockStarts = std::vector<std::size_t>;

inline BlockStarts even_blocks(std::size_t rows, std::size_t count) {
  BlockStarts starts(count + 1);
  for (std::size_t i = 0; i <= count; ++i) starts[i] = rows * i / count;
  return starts;
}

inline void check_blocks(const BlockStarts& starts, std::size_t rows) {
  if (starts.size() < 2 || starts.front() != 0 || starts.back() != rows ||
      !std::is_sorted(starts.begin(), starts.end())) {
    throw std::invalid_argument("The blocks must run from the first row to the last.");
  }
}

// Adds `count` runs of `width` sums into the first: neighbours, then neighbouring pairs, and so on.
// Each half or quarter of the blocks can thus be added on another machine, to the same bits.
template <class Value>
void add_pairwise(Value* sums, std::size_t width, std::size_t count, const Execution& execution) {
  constexpr std::size_t kSlice = 4096;
  if (count < 2) return;
  execution.for_each((width + kSlice - 1) / kSlice, [&](std::size_t slice, int /*worker*/) {
    const std::size_t end = std::min(width, (slice + 1) * kSlice);
    for (std::size_t gap = 1; gap < count; gap *= 2) {
      for (std::size_t block = 0; block + gap < count; block += 2 * gap) {
        Value* const own = sums + block * width;
        const Value* const other = own + gap * width;
        for (std::size_t i = slice * kSlice; i < end; ++i) own[i] += other[i];
      }
    }
  });
}

}  // namespace bentray
