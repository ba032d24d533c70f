#include "waves/time_maps.hpp"

#include <cstddef>

#include "marching/lattice.hpp"
#include "marching/marcher.hpp"

namespace bentray {
namespace {

// No bending mends these times, and a kernel needs them to a hundredth of a period.
constexpr float kBucketsPerUnit = 128;

}  // namespace

template <int D>
void march_time_maps(const BasicField<D>& field, const DomainIn<D>& domain,
                     const std::vector<Vector<D>>& sensors, float* times,
                     const Execution& execution) {
  const BasicGrid<D>& grid = field.grid();
  const Lattice<D> lattice(field, domain, grid);
  const auto seconds = static_cast<float>(lattice.time_unit());
  PerWorker<Marcher<D>> marchers(execution);
  execution.for_each(sensors.size(), [&](std::size_t sensor, int worker) {
    Marcher<D>& marcher = marchers.get(worker, lattice, execution, kBucketsPerUnit);
    marcher.march(domain.nearest(sensors[sensor]), {});
    grid.for_each_node([&](const Index<D>& at, std::size_t node) {
      times[sensor * grid.size() + node] = seconds * marcher.time(lattice.site_of(at));
    });
  });
}

template void march_time_maps(const BasicField<2>&, const Domain&, const std::vector<Point>&,
                              float*, const Execution&);
template void march_time_maps(const BasicField<3>&, const Solid&, const std::vector<Point3>&,
                              float*, const Execution&);

}  // namespace bentray
