// The share of the processors that Linux's control groups allow, as in a container.
#pragma once

#include <optional>
#include <string>

namespace bentray {

// In cores, rounded up; nothing if there is no quota. `root` is the folder of proc/ and sys/.
std::optional<int> cpu_quota(const std::string& root = "");

}  // namespace bentray
