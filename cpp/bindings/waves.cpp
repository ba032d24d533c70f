#include <algorithm>
#include <cstdint>

#include "bindings/convert.hpp"
#include "bindings/released.hpp"
#include "waves/fresnel_matrix.hpp"
#include "waves/time_maps.hpp"

namespace bentray::bindings {
namespace {

template <int D>
Array<float> time_maps(const BasicField<D>& field, const DomainIn<D>& domain,
                       const Doubles& sensors, int threads) {
  const std::vector<Vector<D>> points = points_of<D>(sensors);
  std::vector<py::ssize_t> shape(field.grid().shape.begin(), field.grid().shape.end());
  shape.insert(shape.begin(), static_cast<py::ssize_t>(points.size()));
  Array<float> times(shape);
  float* const out = times.mutable_data();
  released(threads, [&](const Execution& execution) {
    march_time_maps(field, domain, points, out, execution);
  });
  return times;
}

std::shared_ptr<FresnelMatrix> fresnel_matrix(const Doubles& volumes, const Doubles& spacing,
                                              const Doubles& slowness, const Array<float>& times,
                                              const Array<std::int32_t>& ends,
                                              const Doubles& lengths, double frequency,
                                              double band_width, int threads,
                                              const BlockStarts& starts) {
  if (volumes.ndim() != slowness.ndim() || times.ndim() != slowness.ndim() + 1) {
    throw py::value_error("The nodes, the lattice and the maps must have the same dimensions.");
  }
  const auto build = [&](auto input) {
    const std::size_t dimensions = input.grid.size();
    std::copy_n(volumes.shape(), dimensions, input.grid.begin());
    std::copy_n(values_of(spacing, dimensions, "spacing"), dimensions, input.spacing.begin());
    input.volumes = volumes.data();
    std::copy_n(slowness.shape(), dimensions, input.lattice.begin());
    input.slowness = slowness.data();
    input.sensors = times.shape(0);
    input.times = values_of(times, input.sensors * size_of(input.lattice), "times");
    input.pairs = lengths.size();
    input.ends = values_of(ends, 2 * input.pairs, "ends");
    input.lengths = lengths.data();
    input.frequency = frequency;
    input.band_width = band_width;
    input.starts = starts;
    return released(threads, [&](const Execution& execution) {
      return std::make_shared<FresnelMatrix>(input, execution);
    });
  };
  if (volumes.ndim() == 2) return build(FresnelInput<2>{});
  if (volumes.ndim() == 3) return build(FresnelInput<3>{});
  throw py::value_error("Kernels have two or three dimensions.");
}

}  // namespace

void bind_waves(py::module_& module) {
  module.def("time_maps", &time_maps<2>);
  module.def("time_maps", &time_maps<3>);
  py::class_<FresnelMatrix, Sensitivity, std::shared_ptr<FresnelMatrix>>(module, "FresnelMatrix")
      .def(py::init(&fresnel_matrix), py::kw_only(), py::arg("volumes"), py::arg("spacing"),
           py::arg("slowness"), py::arg("times"), py::arg("ends"), py::arg("lengths"),
           py::arg("frequency"), py::arg("band_width"), py::arg("threads"),
           py::arg("starts") = BlockStarts{})
      .def("unscaled_sums",
           [](const FresnelMatrix& matrix) { return array_of(matrix.unscaled_sums()); });
}

}  // namespace bentray::bindings
