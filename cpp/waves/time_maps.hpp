// The first arrival from each sensor at every point of a lattice.
#pragma once

#include <vector>

#include "field/field.hpp"
#include "field/volume_field.hpp"
#include "geometry/domain.hpp"
#include "geometry/solid.hpp"
#include "runtime/execution.hpp"

namespace bentray {

// Fills `times` with one map on the field's own grid for each sensor; infinite outside the domain.
void march_time_maps(const Field& field, const Domain& domain, const std::vector<Point>& sensors,
                     float* times, const Execution& execution);
void march_time_maps(const VolumeField& field, const Solid& solid,
                     const std::vector<Point3>& sensors, float* times, const Execution& execution);

}  // namespace bentray
