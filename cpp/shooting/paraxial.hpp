// The time at a point between two neighbouring rays.
#pragma once

#include "field/field.hpp"
#include "geometry/point.hpp"
#include "shooting/ray.hpp"

namespace bentray {

// Where a ray passes a receiver most closely.
struct Foot {
  RayState state;
  double miss;  // positive if the receiver lies to the left
};

// The knot after which the ray passes the receiver most closely; none if it only ever recedes.
// `gentle` promises that it turns too little to pass the receiver twice.
template <int D>
const BasicKnot<D>* knot_before_foot(const BasicRay<D>& ray, Vector<D> receiver, bool gentle);

// The miss, cheaply, from one knot; zero if it is too small for its sign to be sure.
double rough_miss(const Ray& ray, const Knot* before, Point receiver);

Foot find_foot(const Ray& ray, const Knot* before, Point receiver);

// How much later than `from` the same front reaches a point nearby, heading along `arriving`.
template <int D>
double carried_time(const BasicField<D>& field, const BasicRayState<D>& from, Vector<D> arriving,
                    Vector<D> to, double slowness);

struct Estimate {
  double time;
  double error;
  double fraction;      // of the way from the first ray to the second
  double disagreement;  // between the times that the two rays give alone
};

// Hermite interpolation across the wavefront, from feet on either side of the receiver.
Estimate interpolate(const Field& field, const Foot& a, const Foot& b, Point receiver,
                     double slowness);

}  // namespace bentray
