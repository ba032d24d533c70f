// The path from a receiver back down the time field.
#pragma once

#include <optional>

#include "marching/marcher.hpp"
#include "paths/path.hpp"

namespace bentray {

// A path from the marcher's source to the receiver that stays in the domain; none if the front
// never got there. Its vertices lie so close that a ray turns by about `turn` at most at each.
template <int D>
std::optional<BasicPath<D>> descend(const Marcher<D>& marcher, Vector<D> receiver, double turn);

}  // namespace bentray
