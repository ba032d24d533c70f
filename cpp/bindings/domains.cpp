#include <array>
#include <optional>
#include <tuple>

#include "bindings/convert.hpp"
#include "bindings/released.hpp"
#include "geometry/disk.hpp"
#include "geometry/polygon.hpp"
#include "geometry/self_crossing.hpp"
#include "geometry/solid.hpp"

namespace bentray::bindings {
namespace {

// The centre, the radius and whether it is upright; the origin, the spacing and the heights.
using RoundParts = std::tuple<std::array<double, 3>, double, bool>;
using GroundParts = std::tuple<std::array<double, 2>, std::array<double, 2>, Doubles>;

Solid::Ground ground_of(const GroundParts& parts) {
  const auto& [origin, spacing, heights] = parts;
  const Grid grid = grid_of<2>(heights, spacing);
  std::vector<double> values(heights.data(), heights.data() + heights.size());
  if (!std::all_of(values.begin(), values.end(), [](double v) { return std::isfinite(v * v); })) {
    throw py::value_error("The heights must be finite.");
  }
  return {point_of<2>(origin), grid, std::move(values)};
}

std::shared_ptr<Solid> make_solid(const Doubles& normals, const Doubles& offsets,
                                  const std::optional<RoundParts>& round,
                                  const std::optional<GroundParts>& ground, const Doubles& bounds) {
  const std::vector<Point3> corners = points_of<3>(bounds);
  if (corners.size() != 2 || !(smallest(corners[1] - corners[0]) > 0)) {
    throw py::value_error("The bounds must be a box's lowest and highest corner.");
  }
  const std::vector<Point3> outward = points_of<3>(normals);
  const double* offset = values_of(offsets, outward.size(), "The offsets");
  std::vector<Face> faces;
  faces.reserve(outward.size());
  for (const Point3 normal : outward) {
    if (!std::isfinite(*offset * *offset) || std::abs(norm(normal) - 1) > 1e-6) {
      throw py::value_error("Each face needs a normal of unit length and a finite offset.");
    }
    faces.push_back({normal, *offset++});
  }
  std::optional<Solid::Round> own_round;
  if (round) {
    const auto& [centre, radius, is_upright] = *round;
    if (!(radius > 0 && std::isfinite(radius)))
      throw py::value_error("The radius must be positive.");
    own_round = {point_of<3>(centre), radius, is_upright};
  }
  std::optional<Solid::Ground> own_ground;
  if (ground) own_ground = ground_of(*ground);
  const Unlocked python;
  return std::make_shared<Solid>(faces, own_round, std::move(own_ground), corners[0], corners[1]);
}

template <int D>
auto bind_domain(py::module_& module, const char* name) {
  using Own = DomainIn<D>;
  return py::class_<Own, std::shared_ptr<Own>>(module, name)
      .def("contains",
           [](const Own& domain, const Doubles& points) {
             const auto inside =
                 at_points<D>(points, [&](Vector<D> p) { return domain.contains(p); });
             return array_of<bool>(inside, [](bool flag) { return flag; });
           })
      .def("nearest", [](const Own& domain, const Doubles& points) {
        return array_of(at_points<D>(points, [&](Vector<D> p) { return domain.nearest(p); }));
      });
}

}  // namespace

void bind_domains(py::module_& module) {
  bind_domain<2>(module, "Domain");
  module.def("disk", [](double x, double y, double radius) -> std::shared_ptr<Domain> {
    return std::make_shared<Disk>(Point{x, y}, radius);
  });
  module.def("polygon", [](const Doubles& vertices) -> std::shared_ptr<Domain> {
    std::vector<Point> ring = points_of(vertices);
    const Unlocked python;
    return std::make_shared<Polygon>(std::move(ring));
  });
  module.def("self_crossing", [](const Doubles& ring) { return self_crossing(points_of(ring)); });
  bind_domain<3>(module, "Solid")
      .def(py::init(&make_solid))
      .def("depths", [](const Solid& solid, const Doubles& points) {
        return array_of(at_points<3>(points, [&](Point3 p) { return solid.depth(p); }));
      });
}

}  // namespace bentray::bindings
