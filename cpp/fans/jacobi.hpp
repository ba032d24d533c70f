// The adjoint Jacobi field of a shot ray: how its time to the outline answers a change of medium.
//
// Let q be the ray's shift to the left, and q' its turn. A change dn of the slowness, and dg of
// the gradient g that steers, give
//
//     q'' = focusing q - drag q' + (dg . left - curvature dn) / n,
//     dT  = integral of (dn + excess q) - n q (outward . left) / (outward . tangent) at the exit.
//
// The last term is the shift of the exit. One solution of the adjoint equation, from the exit
// back to the launch, turns all of it into a single integral over dn and dg.
#pragma once

#include <vector>

#include "field/field.hpp"
#include "geometry/domain.hpp"
#include "shooting/ray.hpp"

namespace bentray {

// One point of a quadrature: the time changes by to_slowness dn + to_gradient . dg there.
struct SensitivePoint {
  Place place;
  double to_slowness;
  Point to_gradient;
};

// The quadrature for a ray that has arrived, in order from its exit back to its launch.
std::vector<SensitivePoint> sensitivities(const Ray& ray, const Field& field, const Domain& domain,
                                          double tolerance);

}  // namespace bentray
