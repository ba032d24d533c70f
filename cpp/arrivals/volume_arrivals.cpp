#include "arrivals/volume_arrivals.hpp"

#include <algorithm>
#include <cmath>

#include "arrivals/gather.hpp"
#include "marching/volume_marcher.hpp"
#include "paths/volume_bender.hpp"

namespace bentray {
namespace {

// The lattice is so fine that the slowness departs from a straight line between its nodes by this
// share at most; by less, if the tolerance is tight.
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
constexpr double kLegInCells = 1.4;  // of the lattice

VolumeGrid lattice_for(const VolumeField& field, double tolerance) {
  const VolumeGrid& grid = field.grid();
  std::array<double, 3> kinks{};
  grid.for_each_node([&](const std::array<int, 3>& at, std::size_t node) {
    const double* own = &field.nodes()[node];
    for (int k = 0; k < 3; ++k) {
      if (at[k] == 0 || at[k] + 1 == grid.shape[k]) continue;
      const auto stride = static_cast<std::ptrdiff_t>(grid.stride(k));
      kinks[k] = std::max(kinks[k], std::abs(own[stride] + own[-stride] - 2 * own[0]) / own[0]);
    }
  });
  const Point3 extent = grid.far_corner();
  const double longest = std::max({extent.x, extent.y, extent.z});
  const double allowed = tolerance < kTightTolerance ? kFineKink : kRoughKink;
  // A front that a step in the medium turns is followed poorly across cells that are far from
  // cubes.
  double widest = longest;
  for (int k = 0; k < 3; ++k) {
    if (kinks[k] > kStepKink) widest = std::min(widest, kMostAspect * grid.spacing[k]);
  }
  const double most_split = std::sqrt(kMostSplitNodes / static_cast<double>(grid.size()));
  widest = std::max(widest, std::max({grid.spacing.x, grid.spacing.y, grid.spacing.z}) /
                                std::max(most_split, 1.0));
  std::array<int, 3> shape{};
  for (int k = 0; k < 3; ++k) {
    // A kink grows as the square of the cell, if the medium is smooth.
    double width = grid.spacing[k] * std::max(std::sqrt(allowed / (kinks[k] + 1e-12)), 1.0);
    if (kinks[k] < kFaintKink) width = std::max(width, longest / kFaintCellsAcross);
    width = std::min({width, longest / kFewestCellsAcross, widest});
    shape[k] = std::max(static_cast<int>(std::ceil(extent[k] / width - 1e-6)), 2) + 1;
    // The field's own nodes lose none of its detail.
    if (shape[k] < grid.shape[k] && 1.2 * shape[k] > grid.shape[k]) shape[k] = grid.shape[k];
  }
  return {shape, {extent.x / (shape[0] - 1), extent.y / (shape[1] - 1), extent.z / (shape[2] - 1)}};
}

// With vertices evenly spaced in the cells of the lattice, and at least one between the ends.
void resample(const VolumePath& trail, const VolumeGrid& grid, VolumePath& path) {
  const auto leg = [&](std::size_t i) { return norm(grid.in_cells(trail[i] - trail[i - 1])); };
  double length = 0;
  for (std::size_t i = 1; i < trail.size(); ++i) length += leg(i);
  const int count = std::max(static_cast<int>(std::ceil(length / kLegInCells)), 2);
  path.assign(1, trail.front());
  double passed = 0;
  for (std::size_t i = 1; i < trail.size() && length > 0; ++i) {
    const double own = leg(i);
    for (int k = static_cast<int>(path.size()); k < count && k * length / count < passed + own;
         ++k) {
      path.push_back(between(trail[i - 1], trail[i], (k * length / count - passed) / own));
    }
    passed += own;
  }
  path.push_back(trail.back());
}

}  // namespace

std::vector<BasicArrival<Point3>> first_arrivals(const VolumeField& field, const Solid& solid,
                                                 const std::vector<Point3>& sources,
                                                 const std::vector<Point3>& receivers,
                                                 const BasicTraceOptions<Point3>& options,
                                                 const Execution& execution) {
  Gathers<Point3> grouped(sources, receivers, options.precedence);
  const VolumeLattice lattice(field, solid, lattice_for(field, options.tolerance));
  PerWorker<VolumeMarcher> marchers(execution);
  execution.for_each(grouped.gathers.size(), [&](std::size_t i, int worker) {
    BasicGather<Point3>& gather = grouped.gathers[i];
    VolumeMarcher& marcher = marchers.get(worker, lattice, execution);
    marcher.march(gather.source, gather.receivers);
    VolumeBender bender(field, solid, options.tolerance);
    VolumePath trail;
    VolumePath path;
    for (std::size_t k = 0; k < gather.receivers.size(); ++k) {
      if (k % 64 == 63) execution.check();
      marcher.walk_back(gather.receivers[k], trail);
      resample(trail, lattice.grid, path);
      double time = bender.bend(path);
      // Near the source, and between fronts that nearly tie, the march may have chosen badly.
      const Point3 receiver = gather.receivers[k];
      if (field.along(gather.source, receiver).time < (1 - 0.1 * options.tolerance) * time) {
        resample({gather.source, receiver}, lattice.grid, trail);
        if (const double other = bender.bend(trail); other < time) {
          time = other;
          std::swap(path, trail);
        }
      }
      gather.arrivals[k] = {time, Status::kArrived, Engine::kMarching,
                            options.keep_paths ? path : VolumePath{}};
    }
  });
  return grouped.by_pick(options.keep_paths);
}

}  // namespace bentray
