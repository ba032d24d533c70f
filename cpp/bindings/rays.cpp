#include <cstdint>

#include "arrivals/first_arrivals.hpp"
#include "bindings/convert.hpp"
#include "bindings/released.hpp"
#include "fans/fan.hpp"

namespace bentray::bindings {
namespace {

std::shared_ptr<Traced> trace_pairs(const Field& field, const Domain& domain,
                                    const Doubles& sources, const Doubles& receivers,
                                    double tolerance, bool keep_paths, Engine engine,
                                    const Doubles& precedence, int threads) {
  const std::vector<Point> from = points_of(sources);
  const std::vector<Point> to = points_of(receivers);
  if (from.size() != to.size()) throw py::value_error("Each source needs one receiver.");
  const TraceOptions options{tolerance, keep_paths, engine, points_of(precedence)};
  return released(threads, [&](const Execution& execution) {
    return std::make_shared<Traced>(
        Traced{first_arrivals(field, domain, from, to, options, execution)});
  });
}

std::shared_ptr<Traced> trace_launches(const Field& field, const Domain& domain,
                                       const Doubles& points, const Doubles& directions,
                                       double tolerance, bool keep_paths, int threads) {
  const std::vector<Launch> launches = launches_of(points, directions);
  return released(threads, [&](const Execution& execution) {
    return std::make_shared<Traced>(
        Traced{trace_fan(field, domain, launches, {tolerance, keep_paths}, execution)});
  });
}

// The vertices of all paths end to end, and where each path starts.
py::tuple flat_paths(const Traced& traced) {
  std::vector<std::int64_t> starts{0};
  std::vector<Point> vertices;
  for (const Arrival& arrival : traced.arrivals) {
    vertices.insert(vertices.end(), arrival.path.begin(), arrival.path.end());
    starts.push_back(static_cast<std::int64_t>(vertices.size()));
  }
  return py::make_tuple(array_of(vertices), array_of(starts));
}

}  // namespace

std::vector<Launch> launches_of(const Doubles& points, const Doubles& directions) {
  const std::vector<Point> from = points_of(points);
  const std::vector<Point> toward = points_of(directions);
  if (from.size() != toward.size()) throw py::value_error("Each point needs one direction.");
  std::vector<Launch> launches(from.size());
  for (std::size_t i = 0; i < from.size(); ++i) {
    if (!(norm(toward[i]) > 0)) throw py::value_error("A direction must not be zero.");
    launches[i] = {from[i], toward[i]};
  }
  return launches;
}

void bind_rays(py::module_& module) {
  py::enum_<Engine>(module, "Engine")
      .value("auto", Engine::kAuto)
      .value("shooting", Engine::kShooting)
      .value("marching", Engine::kMarching);
  py::class_<Traced, std::shared_ptr<Traced>>(module, "Traced")
      .def("times",
           [](const Traced& t) {
             return array_of<double>(t.arrivals, [](const Arrival& a) { return a.time; });
           })
      .def("statuses",
           [](const Traced& t) {
             return array_of<std::uint8_t>(t.arrivals, [](const Arrival& a) { return a.status; });
           })
      .def("engines",
           [](const Traced& t) {
             return array_of<std::uint8_t>(t.arrivals, [](const Arrival& a) { return a.engine; });
           })
      .def("paths", &flat_paths);
  module.def("trace_pairs", &trace_pairs);
  module.def("trace_fan", &trace_launches);
}

}  // namespace bentray::bindings
