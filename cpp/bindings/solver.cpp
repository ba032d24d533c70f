#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <optional>
#include <tuple>

#include "bindings/convert.hpp"
#include "bindings/released.hpp"
#include "solver/data_term.hpp"
#include "solver/normal_equations.hpp"

namespace bentray::bindings {
namespace {

// `count` records, each a few numbers of the array's type side by side.
template <class Record, class Value>
std::vector<Record> records_of(const Array<Value>& array, std::size_t count, const char* name) {
  constexpr std::size_t kWidth = sizeof(std::array<Record, 1>) / sizeof(Value);
  const Value* values = values_of(array, count * kWidth, name);
  std::vector<Record> records(count);
  if (count > 0) std::memcpy(static_cast<void*>(records.data()), values, count * sizeof(Record));
  return records;
}

Array<float> columns_of(const Float4* values, std::size_t count) {
  Array<float> array({static_cast<py::ssize_t>(count), py::ssize_t{4}});
  if (count > 0) std::memcpy(array.mutable_data(), values, count * sizeof(Float4));
  return array;
}

void check_starts(const std::int32_t* start, std::size_t rows) {
  if (start[0] != 0 || !std::is_sorted(start, start + rows + 1)) {
    throw py::value_error("starts must rise from zero.");
  }
}

using Product = std::vector<double> (Sensitivity::*)(const double*, const Execution&) const;

template <Product kProduct, bool kTakesNodes>
Doubles product(const Sensitivity& matrix, const Doubles& vector, int threads) {
  const double* values =
      values_of(vector, kTakesNodes ? matrix.nodes() : matrix.rows(), "The vector");
  return array_of(released(
      threads, [&](const Execution& execution) { return (matrix.*kProduct)(values, execution); }));
}

Doubles column_sums(const Sensitivity& matrix, const Doubles& weights, bool squared, int threads) {
  const double* values = values_of(weights, matrix.rows(), "The vector");
  return array_of(released(threads, [&](const Execution& execution) {
    return matrix.column_sums(values, squared, execution);
  }));
}

Doubles node_sums(const Sensitivity& matrix, const Doubles& columns, bool squared) {
  const double* values = values_of(columns, matrix.columns(), "The sums");
  return array_of(matrix.node_sums({values, values + matrix.columns()}, squared));
}

Stencil make_hessian(const std::vector<int>& shape, const Array<std::int32_t>& starts,
                     const Array<std::int32_t>& nodes, const Doubles& factors,
                     const Doubles& weights, const Doubles& p, const Doubles& q) {
  const auto groups = static_cast<std::size_t>(weights.size());
  const auto rows = static_cast<std::size_t>(std::max<py::ssize_t>(starts.size(), 1) - 1);
  const std::int32_t* start = values_of(starts, rows + 1, "starts");
  check_starts(start, rows);
  const Differences differences{start, values_of(nodes, start[rows], "nodes"),
                                values_of(factors, start[rows], "factors"), groups,
                                rows / std::max<std::size_t>(groups, 1)};
  Curvature curvature{weights.data(), nullptr, nullptr};
  if (p.size() > 0) curvature = {weights.data(), values_of(p, rows, "p"), values_of(q, rows, "q")};
  const Unlocked python;
  return {shape, differences, curvature};
}

Doubles apply_hessian(const Stencil& hessian, const Doubles& nodes) {
  const double* x = values_of(nodes, hessian.size(), "nodes");
  std::vector<double> product(hessian.size());
  for (std::size_t node = 0; node < product.size(); ++node)
    product[node] = hessian.row_times(x, node);
  return array_of(product);
}

Stencil add_hessians(Stencil sum, const Stencil& other) {
  sum.add(other);
  return sum;
}

// Factors, columns, and where each row starts, as scipy orders them.
using CompressedRows = std::tuple<Array<float>, Array<std::int32_t>, Array<std::int32_t>>;

SparseRows rows_of(const CompressedRows& given, std::size_t rows, std::size_t columns) {
  SparseRows matrix{records_of<std::int32_t>(std::get<2>(given), rows + 1, "starts"), {}, columns};
  check_starts(matrix.starts.data(), rows);
  const auto count = static_cast<std::size_t>(matrix.starts.back());
  const float* factor = values_of(std::get<0>(given), count, "factors");
  const std::int32_t* column = values_of(std::get<1>(given), count, "columns");
  matrix.entries.resize(count);
  for (std::size_t i = 0; i < count; ++i) {
    if (static_cast<std::size_t>(column[i]) >= columns) throw py::value_error("No such delay.");
    matrix.entries[i].column = column[i];
    matrix.entries[i].weight = factor[i];
  }
  return matrix;
}

DataTerm make_data_term(const std::shared_ptr<Sensitivity>& matrix,
                        const CompressedRows& delay_rows, std::size_t delays,
                        const Array<float>& weights, const Array<float>& ray_side) {
  if (!matrix) throw py::value_error("The matrix is missing.");
  return {matrix, rows_of(delay_rows, matrix->rows(), delays),
          records_of<float>(weights, matrix->rows(), "weights"),
          records_of<Float4>(ray_side, matrix->rows(), "ray_side")};
}

Array<float> apply_data_term(const DataTerm& term, const Array<float>& x, bool whole, int threads) {
  const std::vector<Float4> values = records_of<Float4>(x, term.unknowns(), "x");
  std::vector<Float4> sums;
  released(threads,
           [&](const Execution& execution) { term.apply(values.data(), whole, sums, execution); });
  return columns_of(sums.data(), term.sums());
}

Array<float> data_times(const DataTerm& term, const Array<float>& x, int threads) {
  const std::vector<Float4> values = records_of<Float4>(x, term.unknowns(), "x");
  const std::vector<Float4> times = released(
      threads, [&](const Execution& execution) { return term.times(values.data(), execution); });
  return columns_of(times.data(), times.size());
}

// If the rows are held `elsewhere`, that function stands in for the term's own `apply`.
py::tuple solve_normal_equations(const DataTerm& term, const std::optional<py::function>& elsewhere,
                                 const Array<float>& scale, const Array<float>& data_diagonal,
                                 const Stencil& penalty, const Array<float>& delay_diagonal,
                                 const Array<float>& delay_penalty, const Array<float>& node_side,
                                 const Array<float>& start, const std::array<double, 4>& absolute,
                                 double relative, int most_iterations, int threads) {
  const std::size_t nodes = term.matrix->nodes();
  const std::size_t delays = term.delay_rows.columns;
  const NormalEquations system{records_of<float>(scale, nodes, "scale"),
                               records_of<float>(data_diagonal, nodes, "data_diagonal"),
                               penalty,
                               records_of<float>(delay_diagonal, delays, "delay_diagonal"),
                               records_of<float>(delay_penalty, delays, "delay_penalty"),
                               records_of<Float4>(node_side, nodes + delays, "node_side")};
  if (penalty.size() != nodes) throw py::value_error("The penalty is of another grid.");
  std::vector<Float4> first = records_of<Float4>(start, nodes + delays, "start");
  const Solution solution = released(threads, [&](const Execution& execution) {
    const auto data = [&](const Float4* x, bool whole, std::vector<Float4>& sums) {
      if (!elsewhere) return term.apply(x, whole, sums, execution);
      const py::gil_scoped_acquire python;
      const Array<float> answer = (*elsewhere)(columns_of(x, term.unknowns()), whole);
      sums = records_of<Float4>(answer, term.sums(), "The sums");
    };
    return solve(data, *term.matrix, system, std::move(first),
                 {absolute, relative, most_iterations}, execution);
  });
  return py::make_tuple(columns_of(solution.unknowns.data(), solution.unknowns.size()),
                        solution.leftover, solution.iterations);
}

}  // namespace

void bind_solver(py::module_& module) {
  py::class_<Stencil>(module, "PenaltyHessian")
      .def(py::init(&make_hessian))
      .def("plus", &add_hessians)
      .def("apply", &apply_hessian);
  py::class_<Sensitivity, std::shared_ptr<Sensitivity>>(module, "Sensitivity")
      .def("apply", &product<&Sensitivity::apply, true>)
      .def("transpose", &product<&Sensitivity::transpose, false>)
      .def("squares", &product<&Sensitivity::squares, false>)
      .def("column_sums", &column_sums)
      .def("node_sums", &node_sums)
      .def("data_term", &make_data_term);
  py::class_<DataTerm>(module, "DataTerm")
      .def("apply", &apply_data_term)
      .def("times", &data_times)
      .def("solve", &solve_normal_equations, py::arg("elsewhere") = py::none(), py::kw_only(),
           py::arg("scale"), py::arg("data_diagonal"), py::arg("penalty"),
           py::arg("delay_diagonal"), py::arg("delay_penalty"), py::arg("node_side"),
           py::arg("start"), py::arg("absolute"), py::arg("relative"), py::arg("most_iterations"),
           py::arg("threads"));
}

}  // namespace bentray::bindings
