// The choice of engine. It depends on the medium and the tolerance, never on the picks.
#pragma once

#include "field/field.hpp"
#include "geometry/solid.hpp"
#include "paths/arrival.hpp"

namespace bentray {

template <int D>
struct Plan {
  bool shoots;  // or else every pair is marched
  bool bends;   // whether the shot rays are then bent, to reach the tolerance
  double shooting_tolerance;
  // An extended gradient is not quite the interpolant's own, so on the bilinear field neighbouring
  // rays agree only to this relative error, however close they are.
  double linking_floor;
  BasicGrid<D> lattice;  // on which marching chooses the branch
};

Plan<2> make_plan(const Field& field, const Domain& domain, const TraceOptions& options);
// In space a shot ray starts from a bent one, so rays are shot only on request.
Plan<3> make_plan(const BasicField<3>& field, const Solid& solid,
                  const BasicTraceOptions<3>& options);

// Whether the outline is anywhere faster than the rays beside it, so that a wave creeps along it.
bool guides_waves(const Field& field, const Domain& domain);

}  // namespace bentray
