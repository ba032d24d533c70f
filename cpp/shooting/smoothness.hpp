// What a medium means for shooting: whether rays can be trusted in it, and how far.
#pragma once

#include "field/field.hpp"
#include "geometry/domain.hpp"

namespace bentray {

// Differences of the node values, relative to those values.
struct Smoothness {
  double sharpest_kink = 0;  // the largest second difference
  double typical_kink = 0;   // their root mean square
  double typical_step = 0;   // that of the first differences
};

Smoothness measure_smoothness(const Field& field);

// Whether the grid resolves the medium, so that a fan of rays varies gently.
bool suits_shooting(const Field& field, const Smoothness& smoothness);

// An extended gradient is not quite the interpolant's own, so on the bilinear field neighbouring
// rays agree only to this relative error, however close they are.
double linking_floor(const Field& field, const Smoothness& smoothness);

// Whether the outline is anywhere faster than the rays beside it, so that a wave creeps along it.
bool guides_waves(const Field& field, const Domain& domain);

}  // namespace bentray
