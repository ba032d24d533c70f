// Keeps what lies far outside a domain from touching any time inside it.
#pragma once

#include <cstdint>
#include <vector>

#include "field/field.hpp"
#include "geometry/domain.hpp"

namespace bentray {

// One flag a node: is it a corner of a cell that the domain reaches into?
std::vector<std::uint8_t> supporting_nodes(const Grid& grid, const Domain& domain);

// The bilinear field with every node more than two cells outside replaced by a value from
// within. A cubic field comes back unchanged, since each of its nodes acts everywhere.
Field extend_outside_domain(const Field& field, const Domain& domain);

}  // namespace bentray
