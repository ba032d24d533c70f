// A row of the ray matrix times four vectors at once, and its transpose.
//
// Like the packet kernel it is compiled for each instruction set, so this holds no inline function.
#pragma once

#include "paths/entry.hpp"
#include "runtime/kernel_choice.hpp"

namespace bentray {

using Lanes4 = float __attribute__((vector_size(16)));

struct RowKernel {
  Lanes4 (*times)(const Entry* first, const Entry* last, const Lanes4* columns);
  void (*spread)(const Entry* first, const Entry* last, Lanes4 amount, Lanes4* columns);
};

BENTRAY_IN_EVERY_KERNEL(RowKernel row_kernel();)

}  // namespace bentray
