#include "runtime/instruction_set.hpp"

#include <cstdlib>
#include <stdexcept>

namespace bentray {

std::string name_of(InstructionSet set) {
  if (set == InstructionSet::kAvx512) return "avx512";
  return set == InstructionSet::kAvx2 ? "avx2" : "portable";
}

std::vector<InstructionSet> available_instruction_sets() {
  std::vector<InstructionSet> sets{InstructionSet::kPortable};
#ifdef BENTRAY_X86_KERNELS
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    sets.push_back(InstructionSet::kAvx2);
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl")) {
      sets.push_back(InstructionSet::kAvx512);
    }
  }
#endif
  return sets;
}

InstructionSet chosen_instruction_set() {
  const std::vector<InstructionSet> sets = available_instruction_sets();
  const char* forced = std::getenv("BENTRAY_SIMD");
  if (forced == nullptr || *forced == '\0') return sets.back();
  std::string choices;
  for (const InstructionSet set : sets) {
    if (name_of(set) == forced) return set;
    choices += (choices.empty() ? "" : ", ") + name_of(set);
  }
  throw std::invalid_argument("BENTRAY_SIMD is '" + std::string(forced) +
                              "', but this processor offers only: " + choices +
                              ". Name one of these, or unset it.");
}

}  // namespace bentray
