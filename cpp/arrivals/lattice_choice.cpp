#include "arrivals/lattice_choice.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "field/roughness.hpp"

namespace bentray {
namespace {

constexpr double kMostRefinedNodes = 4e6;
constexpr std::size_t kMostGraphNodes = 100000;

// In space the lattice is so fine that the slowness departs from a straight line between its nodes
// by this share at most; by less, if the tolerance is tight.
constexpr double kRoughKink = 0.1;
constexpr double kFineKink = 0.02;
constexpr double kTightTolerance = 1e-5;
constexpr int kFewestCellsAcross = 16;
// Detail that is one cell wide has a kink as large on any lattice. Below this it is too faint to
// open another branch, so it is held to this many cells across.
constexpr double kFaintKink = 0.03;
constexpr int kFaintCellsAcross = 40;
constexpr double kStepKink = 0.3;
constexpr double kMostAspect = 3.5;
constexpr double kMostSplitNodes = 1e6;

template <int D>
BasicGrid<D> with_cells(const BasicGrid<D>& grid, const Index<D>& cells) {
  Vector<D> spacing = grid.far_corner();
  for (int k = 0; k < D; ++k) spacing[k] /= cells[k];
  return BasicGrid<D>(cells, spacing).widened(1);
}

Grid refined_grid(const Grid& grid, int cells_across) {
  double widest = std::min(2 * smallest(grid.spacing), largest(grid.far_corner()) / cells_across);
  while (true) {
    const double split_x = std::max(1.0, std::ceil(grid.spacing.x / widest - 1e-6));
    const double split_y = std::max(1.0, std::ceil(grid.spacing.y / widest - 1e-6));
    if (split_x * split_y == 1) return grid;
    if (split_x * split_y * static_cast<double>(grid.size()) <= kMostRefinedNodes) {
      return with_cells(grid, {static_cast<int>(split_x) * (grid.shape[0] - 1),
                               static_cast<int>(split_y) * (grid.shape[1] - 1)});
    }
    widest *= 1.25;
  }
}

}  // namespace

Grid coarse_grid(const Grid& grid, int cells_across) {
  const Point extent = grid.far_corner();
  const double width = largest(extent) / cells_across;
  return with_cells(grid, {std::max(4, static_cast<int>(std::lround(extent.x / width))),
                           std::max(4, static_cast<int>(std::lround(extent.y / width)))});
}

Grid split_lattice(const Field& field, int cells_across) {
  if (field.metric().is_isotropic()) return refined_grid(field.grid(), cells_across);
  // A graph has many links for each node, and bending makes up for a coarse one.
  const Grid grid = refined_grid(field.grid(), cells_across / 2);
  if (grid.size() <= kMostGraphNodes) return grid;
  const double shrink = std::sqrt(kMostGraphNodes / static_cast<double>(grid.size()));
  return coarse_grid(grid, static_cast<int>(shrink * std::max(grid.shape[0], grid.shape[1])));
}

BasicGrid<3> sparing_lattice(const BasicField<3>& field, double tolerance) {
  const BasicGrid<3>& grid = field.grid();
  const Point3 kinks = Roughness(field).sharpest_kinks;
  const Point3 extent = grid.far_corner();
  const double longest = largest(extent);
  const double allowed = tolerance < kTightTolerance ? kFineKink : kRoughKink;
  // A front that a step in the medium turns is followed poorly across cells that are far from
  // cubes.
  double widest = longest;
  for (int k = 0; k < 3; ++k) {
    if (kinks[k] > kStepKink) widest = std::min(widest, kMostAspect * grid.spacing[k]);
  }
  const double most_split = std::sqrt(kMostSplitNodes / static_cast<double>(grid.size()));
  widest = std::max(widest, largest(grid.spacing) / std::max(most_split, 1.0));
  Index<3> cells{};
  for (int k = 0; k < 3; ++k) {
    // A kink grows as the square of the cell, if the medium is smooth.
    double width = grid.spacing[k] * std::max(std::sqrt(allowed / (kinks[k] + 1e-12)), 1.0);
    if (kinks[k] < kFaintKink) width = std::max(width, longest / kFaintCellsAcross);
    width = std::min({width, longest / kFewestCellsAcross, widest});
    cells[k] = std::max(static_cast<int>(std::ceil(extent[k] / width - 1e-6)), 2);
    // The field's own nodes lose none of its detail.
    if (1.2 * (cells[k] + 1) > grid.shape[k]) cells[k] = std::max(cells[k], grid.shape[k] - 1);
  }
  return with_cells(grid, cells);
}

}  // namespace bentray
