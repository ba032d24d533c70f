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

// For each of k images, each ray's integral of it within each column of nodes: (k, rays, nx).
Array<float> sums_by_column(const RayMatrix& matrix, const Doubles& images, int threads) {
  const Grid grid({matrix.shape()[0], matrix.shape()[1]}, {1, 1});
  if (images.ndim() != 3 || matrix.columns() != grid.size()) {
    throw py::value_error("This takes images of shape (nx, ny, k), and a bilinear field.");
  }
  const auto count = static_cast<std::size_t>(images.shape(2));
  const double* values = values_of(images, grid.size() * count, "The images");
  const auto nx = static_cast<std::size_t>(grid.shape[0]);
  Array<float> sums({count, matrix.rows(), nx});
  float* out = sums.mutable_data();
  released(threads, [&](const Execution& execution) {
    matrix.for_each_row(execution, [&](const Row& row) {
      const std::size_t stride = matrix.rows() * nx;
      float* own = out + row.index * nx;
      for (std::size_t k = 0; k < count; ++k) std::fill_n(own + k * stride, nx, 0.0F);
      for (const Entry* entry = row.first; entry != row.last; ++entry) {
        const double* at = values + entry->column * count;
        float* column = own + entry->column / grid.shape[1];
        for (std::size_t k = 0; k < count; ++k) {
          column[k * stride] += entry->weight * static_cast<float>(at[k]);
        }
      }
    });
  });
  return sums;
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
      .def("sums_by_column", &sums_by_column)
      .def("pack",
           [](RayMatrix& matrix, int threads) {
             released(threads, [&](const Execution& execution) { matrix.pack(execution); });
           })
      .def("append", &RayMatrix::append);
  bind_along_rays<2>(module);
  bind_along_rays<3>(module);
}

}  // namespace bentray::bindings
