#include <algorithm>
#include <cstdint>

#include "bindings/convert.hpp"
#include "bindings/released.hpp"
#include "ground/ground_arrivals.hpp"
#include "metric/metric.hpp"

namespace bentray::bindings {
namespace {

struct GroundRays {
  Ground ground;
  double tolerance;
  std::vector<GroundArrival> arrivals;
};

std::vector<double> finite_values(const Doubles& array) {
  std::vector<double> values(array.data(), array.data() + array.size());
  if (!std::all_of(values.begin(), values.end(), [](double v) { return std::abs(v) < 1e9; })) {
    throw py::value_error("The ground must be finite.");
  }
  return values;
}

Ground make_ground(double spacing, const Doubles& tops, const Doubles& log_slowness,
                   const Doubles& depth_scales, const Doubles& surface, const Metric& metric) {
  const bool fits = log_slowness.ndim() == 3 && tops.ndim() == 2 && tops.shape(0) > 0 &&
                    tops.shape(0) == log_slowness.shape(0) &&
                    tops.shape(0) == depth_scales.size() && tops.shape(1) >= 4 &&
                    tops.shape(1) == log_slowness.shape(1) && log_slowness.size() < INT32_MAX &&
                    (log_slowness.shape(2) == 1 || log_slowness.shape(2) >= 4);
  if (!fits || !(spacing > 1e-9 && spacing < 1e9) || surface.size() == 0 || !metric.is_uniform()) {
    throw py::value_error("The parts of the ground do not fit together.");
  }
  return {spacing,
          static_cast<int>(tops.shape(1)),
          static_cast<int>(log_slowness.shape(2)),
          finite_values(tops),
          finite_values(log_slowness),
          slowness_of(depth_scales),
          points_of(surface),
          metric.anisotropy()};
}

GroundRays trace_ground(const Ground& ground, const Doubles& sensors,
                        const Array<std::int64_t>& ends, double tolerance, int threads) {
  const std::vector<Point> places = points_of(sensors);
  std::vector<SensorPair> pairs(ends.size() / 2);
  const std::int64_t* end = values_of(ends, 2 * pairs.size(), "ends");
  for (SensorPair& pair : pairs) {
    for (std::size_t& sensor : pair) {
      sensor = static_cast<std::size_t>(*end++);
      if (sensor >= places.size()) throw py::value_error("No such sensor.");
    }
  }
  if (!(tolerance > 0 && tolerance < 1)) throw py::value_error("The tolerance is out of range.");
  return released(threads, [&](const Execution& execution) {
    return GroundRays{ground, tolerance,
                      ground_arrivals(ground, places, pairs, tolerance, execution)};
  });
}

py::tuple derivatives(const GroundRays& rays, const Doubles& depth_shapes, int threads) {
  const Ground& ground = rays.ground;
  if (depth_shapes.ndim() != 3) throw py::value_error("The shapes must have three axes.");
  const auto shapes = static_cast<std::size_t>(depth_shapes.shape(2));
  const auto layers = static_cast<std::size_t>(ground.layers());
  const auto knots = static_cast<std::size_t>(ground.knots);
  Array<float> by_tops({rays.arrivals.size(), layers, knots});
  Array<float> by_slowness({rays.arrivals.size(), layers, knots, shapes});
  const GroundRow rows{by_tops.mutable_data(), by_slowness.mutable_data(),
                       values_of(depth_shapes, layers * ground.rows * shapes, "The shapes"),
                       static_cast<int>(shapes)};
  released(threads, [&](const Execution& execution) {
    differentiate(ground, rays.arrivals, rays.tolerance, rows, execution);
  });
  return py::make_tuple(by_tops, by_slowness);
}

// As the other tracers give them: moved by `shift`, and held within a grid of this extent.
std::shared_ptr<Traced> as_traced(const GroundRays& rays, const std::array<double, 2>& shift,
                                  const std::array<double, 2>& extent) {
  auto traced = std::make_shared<Traced>();
  for (const GroundArrival& arrival : rays.arrivals) {
    Path path;
    for (const auto& vertex : arrival.first.vertices) {
      const Point at = vertex.position + point_of<2>(shift);
      path.push_back(
          {std::max(std::min(at.x, extent[0]), 0.0), std::max(std::min(at.y, extent[1]), 0.0)});
    }
    traced->arrivals.push_back({arrival.time, Status::kArrived, Engine::kMarching, path});
  }
  return traced;
}

}  // namespace

void bind_ground(py::module_& module) {
  py::class_<GroundRays>(module, "GroundRays")
      .def("times",
           [](const GroundRays& rays) {
             return array_of<double>(rays.arrivals, [](const auto& a) { return a.time; });
           })
      .def("derivatives", &derivatives)
      .def("as_traced", &as_traced);
  py::class_<Ground>(module, "LayeredGround")
      .def(py::init(&make_ground))
      .def("trace", &trace_ground);
}

}  // namespace bentray::bindings
