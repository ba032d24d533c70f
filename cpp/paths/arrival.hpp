// What every tracing call takes and gives.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "geometry/point.hpp"
#include "paths/path.hpp"

namespace bentray {

enum class Status : std::uint8_t {
  kArrived,   // at its receiver, or at the outline
  kUnlinked,  // no ray joins the pair
  kTrapped,   // still inside at the length limit
  kLost,      // its steps shrank to nothing
  kOutward,   // launched from the outline without entering
};

enum class Engine : std::uint8_t { kAuto, kShooting, kMarching };

template <int D>
struct BasicTraceOptions {
  double tolerance = 1e-6;  // relative
  bool keep_paths = false;
  Engine engine = Engine::kAuto;
  // Sensors from which to trace, the first by preference. A time differs a little with the end
  // that it is traced from, so calls that must agree pass the same list.
  std::vector<Vector<D>> precedence = {};  // NOLINT(readability-redundant-member-init)
};

template <int D>
struct BasicArrival {
  double time = std::numeric_limits<double>::quiet_NaN();
  Status status = Status::kUnlinked;
  Engine engine = Engine::kShooting;
  BasicPath<D> path;  // empty unless paths are kept
};

// One source with its distinct receivers, and the earliest arrival known at each.
template <int D>
struct BasicGather {
  Vector<D> source;
  std::vector<Vector<D>> receivers;
  std::vector<BasicArrival<D>> arrivals;
};

using TraceOptions = BasicTraceOptions<2>;
using Arrival = BasicArrival<2>;
using Gather = BasicGather<2>;

}  // namespace bentray
