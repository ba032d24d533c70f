// Checked conversions between numpy and the core.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cmath>
#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <vector>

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
struct Traced {
  std::vector<Arrival> arrivals;
};

template <class Value>
const Value* values_of(const Array<Value>& array, std::size_t count, const char* name) {
  if (static_cast<std::size_t>(array.size()) != count) {
    throw py::value_error(std::string(name) + " must hold " + std::to_string(count) + " values.");
  }
  return array.data();
}

inline std::vector<Point> points_of(const Doubles& array) {
  if (array.ndim() != 2 || array.shape(1) != 2) {
    throw py::value_error("Points must have shape (m, 2).");
  }
  std::vector<Point> points(array.shape(0));
  const double* values = array.data();
  for (std::size_t i = 0; i < points.size(); ++i) {
    points[i] = {values[2 * i], values[2 * i + 1]};
    if (!std::isfinite(dot(points[i], points[i]))) throw py::value_error("Points must be finite.");
  }
  return points;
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

inline Doubles array_of(const std::vector<Point>& points) {
  Doubles array({static_cast<py::ssize_t>(points.size()), py::ssize_t{2}});
  double* out = array.mutable_data();
  for (const Point point : points) {
    *out++ = point.x;
    *out++ = point.y;
  }
  return array;
}

std::vector<Launch> launches_of(const Doubles& points, const Doubles& directions);

void bind_model(py::module_& module);
void bind_rays(py::module_& module);
void bind_fan(py::module_& module);
void bind_operators(py::module_& module);
void bind_solver(py::module_& module);
void bind_waves(py::module_& module);

}  // namespace bentray::bindings
