#include <array>

#include "bindings/convert.hpp"
#include "bindings/released.hpp"
#include "field/field.hpp"
#include "field/outside_domain.hpp"

namespace bentray::bindings {
namespace {

template <int D>
BasicField<D> make_field(const Doubles& slowness, const std::array<double, D>& spacing, bool cubic,
                         const BasicMetric<D>& metric) {
  const BasicGrid<D> grid = grid_of<D>(slowness, spacing);
  std::vector<double> values = slowness_of(slowness);
  const Unlocked python;
  return {grid, std::move(values), cubic ? Interpolation::kCubic : Interpolation::kBilinear,
          metric};
}

// `axis` is an ellipse's; for wood it is a point of the pith. `grain` counts only for wood in
// space.
template <int D>
BasicMetric<D> make_metric(bool is_wood, double ratio, double dip,
                           const std::array<double, D>& axis, double grain) {
  const Vector<D> given = is_wood ? point_of<D>(axis) : unit(point_of<D>(axis));
  const auto is_moderate = [](double value) { return value > 0.1 && value < 10; };
  if (!(is_moderate(ratio) && is_moderate(grain) && std::abs(dip) < 0.5 &&
        (is_wood || norm(given) > 0))) {
    throw py::value_error("The anisotropy is out of range.");
  }
  return BasicMetric<D>({is_wood ? Anisotropy::kWood : Anisotropy::kElliptic, ratio,
                         dip / (1 - dip), given.x, given.y, D == 3 ? given[D - 1] : 0,
                         D == 3 && is_wood ? grain : 1});
}

template <int D>
void bind_metric(py::module_& module, const char* name) {
  py::class_<BasicMetric<D>>(module, name)
      .def(py::init<>())
      .def_static("anisotropic", &make_metric<D>)
      .def("lengths", [](const BasicMetric<D>& metric, const Doubles& starts, const Doubles& ends) {
        const std::vector<Vector<D>> from = points_of<D>(starts);
        const std::vector<Vector<D>> to = points_of<D>(ends);
        if (from.size() != to.size()) throw py::value_error("Each start needs one end.");
        std::size_t i = 0;
        return array_of<double>(from, [&](Vector<D> p) { return metric.length(p, to[i++]); });
      });
}

template <int D>
auto bind_field(py::module_& module, const char* name) {
  using Own = BasicField<D>;
  return py::class_<Own, std::shared_ptr<Own>>(module, name)
      .def(py::init(&make_field<D>))
      .def_property_readonly("lowest", &Own::lowest)
      .def("slowness", [](const Own& field, const Doubles& points) {
        return array_of(at_points<D>(points, [&](Vector<D> p) { return field.slowness(p); }));
      });
}

}  // namespace

void bind_model(py::module_& module) {
  bind_metric<2>(module, "Metric");
  bind_metric<3>(module, "VolumeMetric");
  bind_field<3>(module, "VolumeField");
  bind_field<2>(module, "Field")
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

}  // namespace bentray::bindings
