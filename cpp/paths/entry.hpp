// One nonzero of the ray matrix.
#pragma once

#include <cstdint>

namespace bentray {

struct Entry {
  std::uint32_t column;
  float weight;
};

}  // namespace bentray
