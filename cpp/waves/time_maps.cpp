#include "waves/time_maps.hpp"

#include <cstddef>
#include <limits>

#include "marching/lattice.hpp"
#include "marching/marcher.hpp"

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
        *map++ = time < kUnreached ? seconds * time : std::numeric_limits<float>::infinity();
      }
    }
  });
}

}  // namespace bentray
