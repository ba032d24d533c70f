// The true derivative of a fan's times with respect to the slowness, exit shifts included.
#pragma once

#include <memory>
#include <vector>

#include "field/field.hpp"
#include "geometry/domain.hpp"
#include "shooting/shooter.hpp"
#include "solver/ray_matrix.hpp"

namespace bentray {

// The row of a ray that does not arrive is zero.
RayMatrix fan_derivative(const std::shared_ptr<const Field>& field,
                         const std::shared_ptr<const Domain>& domain,
                         const std::vector<Launch>& launches, double tolerance,
                         const Execution& execution);

}  // namespace bentray
