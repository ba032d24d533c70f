// The paper's forward operator: each ray is timed until it leaves the domain.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "field/field.hpp"
#include "geometry/domain.hpp"
#include "paths/arrival.hpp"
#include "runtime/execution.hpp"
#include "shooting/shooter.hpp"

namespace bentray {

// Calls visit(index, ray, exit) for each launch, on any thread. The ray is valid only meanwhile.
// One that never entered has the status kOutward, and exits at its launch. Launches may lie a
// rounding error outside, and their directions may have any length.
void shoot_fan(const Field& field, const Domain& domain, const std::vector<Launch>& launches,
               double tolerance, const Execution& execution,
               const std::function<void(std::size_t, const Ray&, const RayState&)>& visit);

std::vector<Arrival> trace_fan(const Field& field, const Domain& domain,
                               const std::vector<Launch>& launches, const TraceOptions& options,
                               const Execution& execution);

// Exact times with coarse paths, for iterations that need the paths only to spread corrections.
// A path has a vertex after each `chord` of arc, and at both ends, wherever the steps fell.
std::vector<Arrival> sketch_fan(const Field& field, const Domain& domain,
                                const std::vector<Launch>& launches, double tolerance, double chord,
                                const Execution& execution);

}  // namespace bentray
