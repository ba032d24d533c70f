#include "field/outside_domain.hpp"

#include <algorithm>
#include <cstddef>
#include <utility>

namespace bentray {
namespace {

template <class Visit>
void for_each_neighbour(const Grid& grid, std::size_t node, Visit visit) {
  const int ix = static_cast<int>(node / grid.shape[1]);
  const int iy = static_cast<int>(node % grid.shape[1]);
  if (ix > 0) visit(ix - 1, iy);
  if (iy > 0) visit(ix, iy - 1);
  if (ix + 1 < grid.shape[0]) visit(ix + 1, iy);
  if (iy + 1 < grid.shape[1]) visit(ix, iy + 1);
}

}  // namespace

std::vector<std::uint8_t> supporting_nodes(const Grid& grid, const Domain& domain) {
  std::vector<std::uint8_t> flags(grid.size(), 0);
  for (int ix = 0; ix < grid.shape[0]; ++ix) {
    for (int iy = 0; iy < grid.shape[1]; ++iy) {
      flags[grid.index({ix, iy})] = static_cast<std::uint8_t>(domain.contains(grid.node({ix, iy})));
    }
  }
  const std::vector<RimPoint> rim = domain.rim(0.25 * smallest(grid.spacing));
  for (std::size_t i = 0; i < rim.size(); ++i) {
    const Point next = rim[(i + 1) % rim.size()].position;
    for_each_piece(grid, rim[i].position, next, [&](const Piece& piece) {
      const std::size_t corner = grid.index(piece.middle.cell);
      flags[corner] = flags[corner + 1] = flags[corner + grid.shape[1]] =
          flags[corner + grid.shape[1] + 1] = 1;
    });
  }
  return flags;
}

Field extend_outside_domain(const Field& field, const Domain& domain) {
  if (field.is_cubic()) return field;
  const Grid& grid = field.grid();
  const std::vector<std::uint8_t> supports = supporting_nodes(grid, domain);
  std::vector<std::uint8_t> settled = supports;
  std::vector<double> slowness = field.nodes();

  // Spread outward a layer at a time. The first layer feeds the gradients on the outline, so it
  // keeps its own values where it may.
  std::vector<std::size_t> queue;
  for (std::size_t node = 0; node < grid.size(); ++node) {
    if (supports[node] != 0) queue.push_back(node);
  }
  for (std::size_t head = 0; head < queue.size() && queue.size() < grid.size(); ++head) {
    const std::size_t from = queue[head];
    for_each_neighbour(grid, from, [&](int ix, int iy) {
      const std::size_t node = grid.index({ix, iy});
      if (settled[node] != 0) return;
      const Point p = grid.node({ix, iy});
      const bool near = supports[from] != 0 && norm(grid.in_cells(domain.nearest(p) - p)) < 1.999;
      if (!near) slowness[node] = slowness[from];
      settled[node] = 1;
      queue.push_back(node);
    });
  }
  return {grid, std::move(slowness), Interpolation::kBilinear, field.metric()};
}

}  // namespace bentray
