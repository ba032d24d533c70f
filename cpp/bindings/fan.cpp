#include "fans/fan.hpp"

#include <algorithm>

#include "bindings/convert.hpp"
#include "bindings/released.hpp"
#include "fans/backprojection.hpp"
#include "fans/fan_derivative.hpp"
#include "fans/phase.hpp"

namespace bentray::bindings {
namespace {

std::shared_ptr<RayMatrix> derivative(const std::shared_ptr<Field>& field,
                                      const std::shared_ptr<Domain>& domain, const Doubles& points,
                                      const Doubles& directions, double tolerance, int threads) {
  if (!field || !domain) throw py::value_error("The field or the domain is missing.");
  const std::vector<Launch> launches = launches_of(points, directions);
  return released(threads, [&](const Execution& execution) {
    return std::make_shared<RayMatrix>(
        fan_derivative(field, domain, launches, tolerance, execution));
  });
}

std::shared_ptr<Traced> sketch(const Field& field, const Domain& domain, const Doubles& points,
                               const Doubles& directions, double tolerance, int threads) {
  const std::vector<Launch> launches = launches_of(points, directions);
  const double chord =
      std::min({field.grid().spacing.x, field.grid().spacing.y, domain.size() / 24});
  return released(threads, [&](const Execution& execution) {
    return std::make_shared<Traced>(
        Traced{sketch_fan(field, domain, launches, tolerance, chord, execution)});
  });
}

void check_paths(const Traced& traced, std::size_t count) {
  const auto lacks_path = [](const Arrival& arrival) { return arrival.path.empty(); };
  const auto& arrivals = traced.arrivals;
  if (arrivals.size() != count || std::any_of(arrivals.begin(), arrivals.end(), lacks_path)) {
    throw py::value_error("Each ray of the fan needs one path.");
  }
}

py::tuple backproject(const FanLayout& layout, const Traced& traced, const Doubles& points,
                      std::size_t angles, bool euclidean, int threads) {
  check_paths(traced, layout.ray_count());
  const std::vector<Point> targets = points_of(points);
  const Determinant determinant = euclidean ? Determinant::kEuclidean : Determinant::kOne;
  const Backprojection matrix = released(threads, [&](const Execution& execution) {
    return backprojection(layout, traced.arrivals, targets, angles, determinant, execution);
  });
  return py::make_tuple(array_of(matrix.rays), array_of(matrix.weights));
}

Doubles place(const Field& field, const Domain& domain, const Doubles& starts,
              const Doubles& directions, const Doubles& points, double tolerance, int threads) {
  const std::vector<Launch> launches = launches_of(starts, directions);
  const std::vector<Point> targets = points_of(points);
  return array_of(released(threads, [&](const Execution& execution) {
    return place_among(field, domain, launches, targets, tolerance, execution);
  }));
}

}  // namespace

void bind_fan(py::module_& module) {
  py::class_<FanLayout>(module, "FanLayout")
      .def(py::init(
          [](double x, double y, double radius, const Doubles& points, const Doubles& directions) {
            return FanLayout({x, y}, radius, launches_of(points, directions));
          }))
      .def("points_to_a_turn", &FanLayout::points_to_a_turn)
      .def("weights", [](const FanLayout& layout) { return array_of(layout.weights()); })
      .def("backprojection", &backproject);
  module.def("fan_derivative", &derivative);
  module.def("sketch_fan", &sketch);
  module.def("place_among", &place);
}

}  // namespace bentray::bindings
