#include <optional>
#include <tuple>

#include "arrivals/volume_arrivals.hpp"
#include "bindings/convert.hpp"
#include "bindings/released.hpp"
#include "solver/ray_matrix.hpp"

namespace bentray::bindings {
namespace {

using VolumeTraced = BasicTraced<Point3>;
using Triple = std::array<double, 3>;

Point3 finite(const Triple& given) {
  const Point3 p{given[0], given[1], given[2]};
  if (!std::isfinite(dot(p, p))) throw py::value_error("Points must be finite.");
  return p;
}

// The centre, the radius and whether it is upright; the origin, the spacing and the heights.
using RoundParts = std::tuple<Triple, double, bool>;
using GroundParts = std::tuple<std::array<double, 2>, std::array<double, 2>, Doubles>;

Solid make_solid(const Doubles& normals, const Doubles& offsets,
                 const std::optional<RoundParts>& round, const std::optional<GroundParts>& ground,
                 double size) {
  std::vector<Solid::Face> faces;
  const std::vector<Point3> outward = points_of<Point3>(normals);
  const double* offset = values_of(offsets, outward.size(), "The offsets");
  faces.reserve(outward.size());
  for (const Point3 normal : outward) faces.push_back({normal, *offset++});
  std::optional<Solid::Round> own_round;
  if (round) own_round = {finite(std::get<0>(*round)), std::get<1>(*round), std::get<2>(*round)};
  std::optional<Solid::Ground> own_ground;
  if (ground) {
    const auto& [origin, spacing, heights] = *ground;
    if (heights.ndim() != 2 || heights.shape(0) < 2 || heights.shape(1) < 2) {
      throw py::value_error("The heights must have 2 x 2 nodes or more.");
    }
    const Grid grid(static_cast<int>(heights.shape(0)), static_cast<int>(heights.shape(1)),
                    spacing[0], spacing[1]);
    own_ground = {{origin[0], origin[1]}, grid, {heights.data(), heights.data() + heights.size()}};
  }
  return {std::move(faces), own_round, std::move(own_ground), size};
}

VolumeField make_field(const Doubles& slowness, const Triple& spacing, bool cubic,
                       const VolumeMetric& metric) {
  if (slowness.ndim() != 3) throw py::value_error("The slowness must have shape (nx, ny, nz).");
  std::vector<double> values = slowness_of(slowness);
  std::array<int, 3> shape{};
  for (int k = 0; k < 3; ++k) shape[k] = static_cast<int>(slowness.shape(k));
  const VolumeGrid grid(shape, finite(spacing));
  const Unlocked python;
  return {grid, std::move(values), cubic ? Interpolation::kCubic : Interpolation::kBilinear,
          metric};
}

// `section` is wood across its grain; or else the profile about `axis`.
VolumeMetric make_metric(const Metric& section, const Triple& axis, double grain) {
  if (!(grain > 0.1 && grain < 10) || !(norm(finite(axis)) > 0))
    throw py::value_error("The anisotropy is out of range.");
  return section.is_uniform() ? VolumeMetric(section.anisotropy(), unit(finite(axis)))
                              : VolumeMetric(section, grain);
}

std::shared_ptr<VolumeTraced> trace_volume(const VolumeField& field, const Solid& solid,
                                           const Doubles& sources, const Doubles& receivers,
                                           double tolerance, bool keep_paths,
                                           const Doubles& precedence, int threads) {
  const std::vector<Point3> from = points_of<Point3>(sources);
  const std::vector<Point3> to = points_of<Point3>(receivers);
  if (from.size() != to.size()) throw py::value_error("Each source needs one receiver.");
  const BasicTraceOptions<Point3> options{tolerance, keep_paths, Engine::kMarching,
                                          points_of<Point3>(precedence)};
  return released(threads, [&](const Execution& execution) {
    return std::make_shared<VolumeTraced>(
        VolumeTraced{first_arrivals(field, solid, from, to, options, execution)});
  });
}

std::shared_ptr<RayMatrix> volume_rays(const VolumeField& field,
                                       const std::shared_ptr<VolumeTraced>& traced, int threads,
                                       std::size_t budget, const BlockStarts& starts) {
  if (!traced) throw py::value_error("The rays are missing.");
  return released(threads, [&](const Execution& execution) {
    return std::make_shared<RayMatrix>(
        field.grid(), field.interpolation(), traced->arrivals.size(),
        [traced, metric = field.metric()](std::size_t row, RowBuilder& builder) {
          builder.add_path(traced->arrivals[row].path, metric);
        },
        execution, budget, starts);
  });
}

// The time along each path, held fixed, under each of some other metrics.
Doubles times_under(const VolumeField& field, const VolumeTraced& traced,
                    const std::vector<VolumeMetric>& metrics, int threads) {
  return array_of(released(threads, [&](const Execution& execution) {
    std::vector<double> times(traced.arrivals.size() * metrics.size());
    execution.for_each(traced.arrivals.size(), [&](std::size_t ray, int /*worker*/) {
      const std::vector<Point3>& path = traced.arrivals[ray].path;
      for (std::size_t i = 1; i < path.size(); ++i) {
        const double length = field.metric().length(path[i - 1], path[i]);
        const double slowness = length > 0 ? field.along(path[i - 1], path[i]).time / length : 0;
        for (std::size_t k = 0; k < metrics.size(); ++k) {
          times[ray * metrics.size() + k] += slowness * metrics[k].length(path[i - 1], path[i]);
        }
      }
    });
    return times;
  }));
}

template <class Value, class Get>
Array<Value> at_points(const Doubles& points, Get get) {
  const std::vector<Point3> given = points_of<Point3>(points);
  return array_of(released(1, [&](const Execution& execution) {
    std::vector<Value> values(given.size());
    for (std::size_t i = 0; i < given.size(); ++i) {
      if (i % 4096 == 0) execution.check();
      values[i] = get(given[i]);
    }
    return values;
  }));
}

}  // namespace

void bind_volume(py::module_& module) {
  py::class_<Solid>(module, "Solid")
      .def(py::init(&make_solid))
      .def("depths",
           [](const Solid& solid, const Doubles& points) {
             return at_points<double>(points, [&](Point3 p) { return solid.depth(p); });
           })
      .def("nearest", [](const Solid& solid, const Doubles& points) {
        std::vector<Point3> nearest = points_of<Point3>(points);
        for (Point3& p : nearest) p = solid.nearest(p);
        return array_of_points(nearest);
      });
  py::class_<VolumeMetric>(module, "VolumeMetric").def(py::init(&make_metric));
  py::class_<VolumeField, std::shared_ptr<VolumeField>>(module, "VolumeField")
      .def(py::init(&make_field))
      .def_property_readonly("lowest", &VolumeField::lowest)
      .def("slowness", [](const VolumeField& field, const Doubles& points) {
        return at_points<double>(points, [&](Point3 p) { return field.slowness(p); });
      });
  bind_traced<Point3>(module, "VolumeTraced");
  module.def("trace_volume", &trace_volume);
  module.def("volume_rays", &volume_rays, py::arg("field"), py::arg("traced"), py::arg("threads"),
             py::arg("budget") = RayMatrix::kDefaultBudget, py::arg("starts") = BlockStarts{});
  module.def("volume_times_under", &times_under);
}

}  // namespace bentray::bindings
