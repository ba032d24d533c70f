// Kernels are compiled once for each instruction set, each time into a namespace of its own.
#pragma once

#include "runtime/instruction_set.hpp"

// Declares functions in every such namespace.
#define BENTRAY_IN_EVERY_KERNEL(...) \
  namespace portable {               \
  __VA_ARGS__                        \
  }                                  \
  namespace avx2 {                   \
  __VA_ARGS__                        \
  }                                  \
  namespace avx512 {                 \
  __VA_ARGS__                        \
  }

// Evaluates a call to one of those functions, in the namespace of the instruction set `set`.
#ifdef BENTRAY_X86_KERNELS
#define BENTRAY_KERNEL_FOR(set, ...)                                 \
  ((set) == ::bentray::InstructionSet::kAvx512 ? avx512::__VA_ARGS__ \
   : (set) == ::bentray::InstructionSet::kAvx2 ? avx2::__VA_ARGS__   \
                                               : portable::__VA_ARGS__)
#else
#define BENTRAY_KERNEL_FOR(set, ...) (static_cast<void>(set), portable::__VA_ARGS__)
#endif
