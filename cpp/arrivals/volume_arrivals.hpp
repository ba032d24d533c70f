// The first arrival of every pair in space: a march chooses the branch, and bending gives the time.
#pragma once

#include <vector>

#include "field/volume_field.hpp"
#include "geometry/solid.hpp"
#include "paths/arrival.hpp"
#include "runtime/execution.hpp"

namespace bentray {

std::vector<BasicArrival<Point3>> first_arrivals(const VolumeField& field, const Solid& solid,
                                                 const std::vector<Point3>& sources,
                                                 const std::vector<Point3>& receivers,
                                                 const BasicTraceOptions<Point3>& options,
                                                 const Execution& execution);

}  // namespace bentray
