#include <algorithm>

#include "bindings/convert.hpp"
#include "bindings/released.hpp"
#include "field/field.hpp"
#include "field/outside_domain.hpp"
#include "geometry/disk.hpp"
#include "geometry/polygon.hpp"
#include "geometry/self_crossing.hpp"

namespace bentray::bindings {
namespace {

Field make_field(const Doubles& slowness, double hx, double hy, bool cubic, const Metric& metric) {
  if (slowness.ndim() != 2) throw py::value_error("The slowness must have shape (nx, ny).");
  std::vector<double> values = slowness_of(slowness);
  const Grid grid(static_cast<int>(slowness.shape(0)), static_cast<int>(slowness.shape(1)), hx, hy);
  const Unlocked python;
  return {grid, std::move(values), cubic ? Interpolation::kCubic : Interpolation::kBilinear,
          metric};
}

// (x, y) is an ellipse's fast axis, or the pith of wood.
Metric make_metric(bool is_wood, double ratio, double dip, double x, double y) {
  const Point given = is_wood ? Point{x, y} : unit({x, y});
  const bool has_axis = std::isfinite(norm(given)) && (is_wood || norm(given) > 0);
  if (!(ratio > 0.1 && ratio < 10 && std::abs(dip) < 0.5 && has_axis)) {
    throw py::value_error("The anisotropy is out of range.");
  }
  const auto kind = is_wood ? Anisotropy::kWood : Anisotropy::kElliptic;
  return Metric({kind, ratio, dip / (1 - dip), given.x, given.y});
}

void bind_field(py::module_& module) {
  py::class_<Metric>(module, "Metric")
      .def("lengths", [](const Metric& metric, const Doubles& starts, const Doubles& ends) {
        const std::vector<Point> from = points_of(starts);
        const std::vector<Point> to = points_of(ends);
        if (from.size() != to.size()) throw py::value_error("Each start needs one end.");
        std::size_t i = 0;
        return array_of<double>(from, [&](Point p) { return metric.length(p, to[i++]); });
      });
  module.def("isotropic", [] { return Metric(); });
  module.def("anisotropic", &make_metric);
  py::class_<Field, std::shared_ptr<Field>>(module, "Field")
      .def(py::init(&make_field))
      .def_property_readonly("lowest", &Field::lowest)
      .def("slowness",
           [](const Field& field, const Doubles& points) {
             return array_of<double>(points_of(points), [&](Point p) { return field.slowness(p); });
           })
      .def("extend_outside_domain",
           [](const Field& field, const Domain& domain) {
             const Unlocked python;
             return extend_outside_domain(field, domain);
           })
      .def("supporting_nodes", [](const Field& field, const Domain& domain) {
        const auto flags = [&] {
          const Unlocked python;
          return supporting_nodes(field.grid(), domain);
        }();
        return array_of<bool>(flags, [](auto flag) { return flag; });
      });
}

void bind_domain(py::module_& module) {
  py::class_<Domain, std::shared_ptr<Domain>>(module, "Domain")
      .def("contains",
           [](const Domain& domain, const Doubles& points) {
             return array_of<bool>(points_of(points), [&](Point p) { return domain.contains(p); });
           })
      .def("nearest", [](const Domain& domain, const Doubles& points) {
        std::vector<Point> nearest = points_of(points);
        for (Point& p : nearest) p = domain.nearest(p);
        return array_of(nearest);
      });
  module.def("disk", [](double x, double y, double radius) -> std::shared_ptr<Domain> {
    return std::make_shared<Disk>(Point{x, y}, radius);
  });
  module.def("polygon", [](const Doubles& vertices) -> std::shared_ptr<Domain> {
    std::vector<Point> ring = points_of(vertices);
    const Unlocked python;
    return std::make_shared<Polygon>(std::move(ring));
  });
  module.def("self_crossing", [](const Doubles& ring) { return self_crossing(points_of(ring)); });
}

}  // namespace

void bind_model(py::module_& module) {
  bind_domain(module);
  bind_field(module);
}

}  // namespace bentray::bindings
