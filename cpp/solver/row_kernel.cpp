#include "solver/row_kernel.hpp"

namespace bentray::BENTRAY_KERNEL {
namespace {

// Rows are read in order from memory that no cache holds, so each asks for those after it.
constexpr int kEntriesAhead = 256;

Lanes4 times(const Entry* first, const Entry* last, const Lanes4* columns) {
  // Four sums in flight hide the latency of each.
  Lanes4 a{};
  Lanes4 b{};
  Lanes4 c{};
  Lanes4 d{};
  const Entry* entry = first;
  for (; last - entry >= 4; entry += 4) {
    __builtin_prefetch(entry + kEntriesAhead);
    a += entry[0].weight * columns[entry[0].column];
    b += entry[1].weight * columns[entry[1].column];
    c += entry[2].weight * columns[entry[2].column];
    d += entry[3].weight * columns[entry[3].column];
  }
  for (; entry != last; ++entry) a += entry->weight * columns[entry->column];
  return (a + b) + (c + d);
}

void spread(const Entry* first, const Entry* last, Lanes4 amount, Lanes4* columns) {
#pragma GCC unroll 4
  for (const Entry* entry = first; entry < last; ++entry) {
    columns[entry->column] += entry->weight * amount;
  }
}

}  // namespace

RowKernel row_kernel() { return {times, spread}; }

}  // namespace bentray::BENTRAY_KERNEL
