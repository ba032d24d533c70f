// What every tracing call takes and gives.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "field/point.hpp"
#include "rays/ray.hpp"

namespace bentray {

enum class Engine : std::uint8_t { kAuto, kShooting, kMarching };

struct TraceOptions {
  double tolerance = 1e-6;  // relative
  bool keep_paths = false;
  Engine engine = Engine::kAuto;
};

struct Arrival {
  double time = std::numeric_limits<double>::quiet_NaN();
  Status status = Status::kUnlinked;
  Engine engine = Engine::kShooting;
  Path path;  // empty unless paths are kept
};

}  // namespace bentray
