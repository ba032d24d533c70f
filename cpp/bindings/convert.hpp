// Checked conversions between numpy and the core.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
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
template <class P>
struct BasicTraced {
  std::vector<BasicArrival<P>> arrivals;
};
using Traced = BasicTraced<Point>;

template <class Value>
const Value* values_of(const Array<Value>& array, std::size_t count, const char* name) {
  if (static_cast<std::size_t>(array.size()) != count) {
    throw py::value_error(std::string(name) + " must hold " + std::to_string(count) + " values.");
  }
  return array.data();
}

template <class P = Point>
std::vector<P> points_of(const Doubles& array) {
  constexpr py::ssize_t kWidth = sizeof(P) / sizeof(double);
  if (array.ndim() != 2 || array.shape(1) != kWidth) {
    throw py::value_error("Points must have shape (m, " + std::to_string(kWidth) + ").");
  }
  std::vector<P> points(array.shape(0));
  for (std::size_t i = 0; i < points.size(); ++i) {
    std::memcpy(static_cast<void*>(&points[i]), array.data() + kWidth * i, sizeof(P));
    if (!std::isfinite(dot(points[i], points[i]))) throw py::value_error("Points must be finite.");
  }
  return points;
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

template <class P>
Doubles array_of_points(const std::vector<P>& points) {
  Doubles array({points.size(), sizeof(P) / sizeof(double)});
  double* out = array.mutable_data();
  for (const P point : points) {
    for (const double coordinate : coordinates(point)) *out++ = coordinate;
  }
  return array;
}
inline Doubles array_of(const std::vector<Point>& points) { return array_of_points(points); }

template <class P>
void bind_traced(py::module_& module, const char* name) {
  using Own = BasicTraced<P>;
  py::class_<Own, std::shared_ptr<Own>>(module, name)
      .def("times",
           [](const Own& t) {
             return array_of<double>(t.arrivals, [](const auto& a) { return a.time; });
           })
      .def("statuses",
           [](const Own& t) {
             return array_of<std::uint8_t>(t.arrivals, [](const auto& a) { return a.status; });
           })
      .def("engines",
           [](const Own& t) {
             return array_of<std::uint8_t>(t.arrivals, [](const auto& a) { return a.engine; });
           })
      // The vertices of all paths end to end, and where each path starts.
      .def("paths", [](const Own& t) {
        std::vector<std::int64_t> starts{0};
        std::vector<P> vertices;
        for (const auto& arrival : t.arrivals) {
          vertices.insert(vertices.end(), arrival.path.begin(), arrival.path.end());
          starts.push_back(static_cast<std::int64_t>(vertices.size()));
        }
        return py::make_tuple(array_of_points(vertices), array_of(starts));
      });
}

std::vector<Launch> launches_of(const Doubles& points, const Doubles& directions);

void bind_model(py::module_& module);
void bind_volume(py::module_& module);
void bind_rays(py::module_& module);
void bind_fan(py::module_& module);
void bind_operators(py::module_& module);
void bind_solver(py::module_& module);
void bind_waves(py::module_& module);

}  // namespace bentray::bindings
