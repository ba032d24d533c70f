// The grid on which a march chooses each ray's branch. It has the extent of the field's own.
#pragma once

#include "field/field.hpp"
#include "geometry/grid.hpp"

namespace bentray {

// With roughly square cells, `cells_across` along its longer side.
Grid coarse_grid(const Grid& grid, int cells_across);

// In the plane nodes are cheap. The field's cells are split until they are roughly square, and
// until at least `cells_across` of them span its longer side.
Grid split_lattice(const Field& field, int cells_across);

// In space they are dear, so the lattice is as coarse as the medium's detail allows.
BasicGrid<3> sparing_lattice(const BasicField<3>& field, double tolerance);

}  // namespace bentray
