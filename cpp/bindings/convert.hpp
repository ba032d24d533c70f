// Checked conversions between numpy and the core.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "bindings/released.hpp"
#include "geometry/grid.hpp"
#include "geometry/point.hpp"
#include "paths/arrival.hpp"
#include "shooting/shooter.hpp"

namespace bentray::bindings {

namespace py = pybind11;

// numpy's NPY_ARRAY_ALIGNED, for which pybind11 does not ask.
constexpr int kAligned = 0x0100;

template <class Value>
using Array = py::array_t<Value, py::array::c_style | py::array::forcecast | kAligned>;
using Doubles = Array<double>;

// The outcome of a tracing call. It stays in C++, where the operators read its paths.
template <int D>
struct BasicTraced {
  std::vector<BasicArrival<D>> arrivals;
};
using Traced = BasicTraced<2>;

template <class Value>
const Value* values_of(const Array<Value>& array, std::size_t count, const char* name) {
  if (static_cast<std::size_t>(array.size()) != count) {
    throw py::value_error(std::string(name) + " must hold " + std::to_string(count) + " values.");
  }
  return array.data();
}

template <int D = 2>
std::vector<Vector<D>> points_of(const Doubles& array) {
  if (array.ndim() != 2 || array.shape(1) != D) {
    throw py::value_error("Points must have shape (m, " + std::to_string(D) + ").");
  }
  std::vector<Vector<D>> points(array.shape(0));
  for (std::size_t i = 0; i < points.size(); ++i) {
    std::memcpy(static_cast<void*>(&points[i]), array.data() + D * i, sizeof(Vector<D>));
    if (!std::isfinite(dot(points[i], points[i]))) throw py::value_error("Points must be finite.");
  }
  return points;
}

template <int D>
Vector<D> point_of(const std::array<double, D>& given) {
  Vector<D> p;
  for (int k = 0; k < D; ++k) p[k] = given[k];
  if (!std::isfinite(dot(p, p))) throw py::value_error("Points must be finite.");
  return p;
}

inline std::vector<double> slowness_of(const Doubles& array) {
  std::vector<double> values(array.data(), array.data() + array.size());
  if (!std::all_of(values.begin(), values.end(),
                   [](double v) { return v > 0 && std::isfinite(v); })) {
    throw py::value_error("The slowness must be positive and finite.");
  }
  return values;
}

template <class Value>
Array<Value> array_of(const std::vector<Value>& values) {
  return Array<Value>(static_cast<py::ssize_t>(values.size()), values.data());
}

// An array of get(item) for each item.
template <class Value, class Items, class Get>
Array<Value> array_of(const Items& items, Get get) {
  Array<Value> array(static_cast<py::ssize_t>(items.size()));
  Value* out = array.mutable_data();
  for (const auto& item : items) *out++ = static_cast<Value>(get(item));
  return array;
}

template <int D>
Doubles array_of(const std::vector<Vector<D>>& points) {
  Doubles array({points.size(), std::size_t{D}});
  double* out = array.mutable_data();
  for (const Vector<D> point : points) {
    for (const double coordinate : coordinates(point)) *out++ = coordinate;
  }
  return array;
}

// The grid that has a node for each of the array's values.
template <int D>
BasicGrid<D> grid_of(const Doubles& values, const std::array<double, D>& spacing) {
  // The kernels index a field's table with 32 bits, and a spline has more entries than nodes.
  double entries = 1;
  Index<D> shape{};
  for (int k = 0; k < D; ++k) {
    if (values.ndim() != D || values.shape(k) < 2 || !(spacing[k] > 1e-100 && spacing[k] < 1e100)) {
      throw py::value_error("The grid needs " + std::to_string(D) +
                            " axes, each with 2 nodes or more and a positive spacing.");
    }
    entries *= static_cast<double>(values.shape(k) + 4);
    if (entries > INT32_MAX) throw py::value_error("The grid has too many nodes.");
    shape[k] = static_cast<int>(values.shape(k));
  }
  return {shape, point_of<D>(spacing)};
}

// get(point) for each, with the GIL released.
template <int D, class Get>
auto at_points(const Doubles& points, Get get) {
  const std::vector<Vector<D>> given = points_of<D>(points);
  std::vector<decltype(get(given[0]))> values(given.size());
  const Unlocked python;
  std::transform(given.begin(), given.end(), values.begin(), get);
  return values;
}

std::vector<Launch> launches_of(const Doubles& points, const Doubles& directions);

void bind_model(py::module_& module);
void bind_domains(py::module_& module);
void bind_rays(py::module_& module);
void bind_fan(py::module_& module);
void bind_ground(py::module_& module);
void bind_operators(py::module_& module);
void bind_solver(py::module_& module);
void bind_waves(py::module_& module);

}  // namespace bentray::bindings
