#include "bindings/convert.hpp"
#include "bindings/released.hpp"
#include "solver/ray_matrix.hpp"

namespace bentray::bindings {
namespace {

std::shared_ptr<RayMatrix> frozen_rays(const Field& field, const std::shared_ptr<Traced>& traced,
                                       int threads, std::size_t budget) {
  if (!traced) throw py::value_error("The rays are missing.");
  return released(threads, [&](const Execution& execution) {
    return std::make_shared<RayMatrix>(
        field.grid(), field.interpolation(), traced->arrivals.size(),
        [traced, metric = field.metric()](std::size_t row, RowBuilder& builder) {
          builder.add_path(traced->arrivals[row].path, metric);
        },
        execution, budget);
  });
}

// The time along each path, held fixed, under each of some other metrics.
Doubles times_under(const Field& field, const Traced& traced, const std::vector<Metric>& metrics,
                    int threads) {
  const std::size_t count = metrics.size();
  return array_of(released(threads, [&](const Execution& execution) {
    std::vector<double> times(traced.arrivals.size() * count);
    execution.for_each(traced.arrivals.size(), [&](std::size_t ray, int /*worker*/) {
      const Path& path = traced.arrivals[ray].path;
      for (std::size_t i = 1; i < path.size(); ++i) {
        const double slowness = field.plain_mean_along(path[i - 1], path[i]).slowness;
        for (std::size_t k = 0; k < count; ++k) {
          times[ray * count + k] += slowness * metrics[k].length(path[i - 1], path[i]);
        }
      }
    });
    return times;
  }));
}

using Product = std::vector<double> (RayMatrix::*)(const double*, const Execution&) const;

template <Product kProduct, bool kTakesNodes>
Doubles product(const RayMatrix& matrix, const Doubles& vector, int threads) {
  const double* values =
      values_of(vector, kTakesNodes ? matrix.grid().size() : matrix.rows(), "The vector");
  return array_of(released(
      threads, [&](const Execution& execution) { return (matrix.*kProduct)(values, execution); }));
}

// Factors, columns, and where each row starts, as scipy orders them.
py::tuple compressed_rows(const RayMatrix& matrix) {
  std::vector<double> factors;
  std::vector<std::int64_t> columns;
  const auto starts = released(1, [&](const Execution& execution) {
    std::vector<std::int64_t> ends{0};
    matrix.for_each_row(execution, [&](const Row& row) {
      for (const Entry* entry = row.first; entry != row.last; ++entry) {
        factors.push_back(entry->weight);
        columns.push_back(entry->column);
      }
      ends.push_back(static_cast<std::int64_t>(columns.size()));
    });
    return ends;
  });
  return py::make_tuple(array_of(factors), array_of(columns), array_of(starts));
}

}  // namespace

void bind_operators(py::module_& module) {
  py::class_<RayMatrix, std::shared_ptr<RayMatrix>>(module, "RayMatrix")
      .def("apply", &product<&RayMatrix::apply, true>)
      .def("transpose", &product<&RayMatrix::transpose, false>)
      .def("squares", &product<&RayMatrix::squares, false>)
      .def("compressed_rows", &compressed_rows);
  module.def("times_under", &times_under);
  module.def("frozen_rays", &frozen_rays, py::arg("field"), py::arg("traced"), py::arg("threads"),
             py::arg("budget") = RayMatrix::kDefaultBudget);
}

}  // namespace bentray::bindings
