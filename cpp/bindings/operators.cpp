#include "bindings/convert.hpp"
#include "bindings/released.hpp"
#include "paths/other_metric.hpp"
#include "solver/ray_matrix.hpp"

namespace bentray::bindings {
namespace {

template <int D>
std::shared_ptr<RayMatrix> frozen_rays(const BasicField<D>& field,
                                       const std::shared_ptr<BasicTraced<D>>& traced, int threads,
                                       std::size_t budget, const BlockStarts& starts) {
  if (!traced) throw py::value_error("The rays are missing.");
  return released(threads, [&](const Execution& execution) {
    return std::make_shared<RayMatrix>(
        field.grid(), field.interpolation(), traced->arrivals.size(),
        [traced, metric = field.metric()](std::size_t row, RowBuilder& builder) {
          builder.add_path(traced->arrivals[row].path, metric);
        },
        execution, budget, starts);
  });
}

// The time along each path, held fixed, under each of some other metrics.
template <int D>
Doubles times_under(const BasicField<D>& field, const BasicTraced<D>& traced,
                    const std::vector<BasicMetric<D>>& metrics, int threads) {
  const std::size_t count = metrics.size();
  return array_of(released(threads, [&](const Execution& execution) {
    std::vector<double> times(traced.arrivals.size() * count);
    execution.for_each(traced.arrivals.size(), [&](std::size_t ray, int /*worker*/) {
      add_times_under(field, metrics, traced.arrivals[ray].path, times.data() + ray * count);
    });
    return times;
  }));
}

template <int D>
void bind_along_rays(py::module_& module) {
  module.def("frozen_rays", &frozen_rays<D>, py::arg("field"), py::arg("traced"),
             py::arg("threads"), py::arg("budget") = RayMatrix::kDefaultBudget,
             py::arg("starts") = BlockStarts{});
  module.def("times_under", &times_under<D>);
}

}  // namespace

void bind_operators(py::module_& module) {
  py::class_<RayMatrix, Sensitivity, std::shared_ptr<RayMatrix>>(module, "RayMatrix")
      .def("pack",
           [](RayMatrix& matrix, int threads) {
             released(threads, [&](const Execution& execution) { matrix.pack(execution); });
           })
      .def("append", &RayMatrix::append);
  bind_along_rays<2>(module);
  bind_along_rays<3>(module);
}

}  // namespace bentray::bindings
