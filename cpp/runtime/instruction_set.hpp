// Which build of the packet kernel runs.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace bentray {

enum class InstructionSet : std::uint8_t { kPortable, kAvx2, kAvx512 };

std::string name_of(InstructionSet set);

// Those that are built in and that this processor has, the fastest last.
std::vector<InstructionSet> available_instruction_sets();

// The one that BENTRAY_SIMD names, or else the fastest. Throws if it names none that is available.
InstructionSet chosen_instruction_set();

}  // namespace bentray
