// The paper's forward operator: each ray is timed until it leaves the domain.
#pragma once

#include <vector>

#include "domain/domain.hpp"
#include "field/field.hpp"
#include "rays/arrivals.hpp"
#include "rays/shooter.hpp"
#include "runtime/execution.hpp"

namespace bentray {

// A ray still inside after this many diagonals of the domain is trapped.
constexpr double kLongestRay = 10;

// The status of a shot ray whose exit is known: one that never entered is outward.
Status fan_status(const Ray& ray, const RayState& exit, const Domain& domain);

// Launches may lie a rounding error outside, and their directions may have any length.
std::vector<Arrival> trace_fan(const Field& field, const Domain& domain,
                               const std::vector<Launch>& launches, const TraceOptions& options,
                               const Execution& execution);

}  // namespace bentray
