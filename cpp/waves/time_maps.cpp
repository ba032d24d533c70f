#include "waves/time_maps.hpp"

#include <algorithm>
#include <array>
#include <cstddef>

#include "marching/lattice.hpp"
#include "marching/marcher.hpp"
#include "marching/volume_marcher.hpp"

namespace bentray {
namespace {

// No bending mends these times, and a kernel needs them to a hundredth of a period.
constexpr float kBucketsPerUnit = 128;

}  // namespace

void march_time_maps(const Field& field, const Domain& domain, const std::vector<Point>& sensors,
                     float* times, const Execution& execution) {
  const Grid& grid = field.grid();
  const Lattice lattice(field, domain, grid);
  const auto seconds = static_cast<float>(field.lowest() * lattice.unit());
  PerWorker<Marcher> marchers(execution);
  execution.for_each(sensors.size(), [&](std::size_t sensor, int worker) {
    Marcher& marcher = marchers.get(worker, lattice, execution, kBucketsPerUnit);
    marcher.march(domain.nearest(sensors[sensor]), {});
    float* map = times + sensor * grid.size();
    for (int ix = 0; ix < grid.nx; ++ix) {
      for (int iy = 0; iy < grid.ny; ++iy) {
        const float time = marcher.time(lattice.site_of(ix, iy));
        *map++ = seconds * time;
      }
    }
  });
}

void march_time_maps(const VolumeField& field, const Solid& solid,
                     const std::vector<Point3>& sensors, float* times, const Execution& execution) {
  const VolumeGrid& grid = field.grid();
  const VolumeLattice lattice(field, solid, grid);
  const auto seconds = static_cast<float>(
      field.lowest() * std::min({grid.spacing.x, grid.spacing.y, grid.spacing.z}));
  PerWorker<VolumeMarcher> marchers(execution);
  execution.for_each(sensors.size(), [&](std::size_t sensor, int worker) {
    VolumeMarcher& marcher = marchers.get(worker, lattice, execution, kBucketsPerUnit);
    marcher.march(sensors[sensor], {});
    grid.for_each_node([&](const std::array<int, 3>& at, std::size_t node) {
      const float time = marcher.time(lattice.site_of(at));
      times[sensor * grid.size() + node] = time < 0 ? kUnreached : seconds * time;
    });
  });
}

}  // namespace bentray
