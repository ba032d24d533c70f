#include <algorithm>
#include <cstdint>

#include "arrivals/first_arrivals.hpp"
#include "bindings/convert.hpp"
#include "bindings/released.hpp"
#include "fans/fan.hpp"
#include "marching/small_graph.hpp"

namespace bentray::bindings {
namespace {

template <int D>
void bind_traced(py::module_& module, const char* name) {
  using Own = BasicTraced<D>;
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
        std::vector<Vector<D>> vertices;
        for (const auto& arrival : t.arrivals) {
          vertices.insert(vertices.end(), arrival.path.begin(), arrival.path.end());
          starts.push_back(static_cast<std::int64_t>(vertices.size()));
        }
        return py::make_tuple(array_of(vertices), array_of(starts));
      });
}

template <int D>
std::shared_ptr<BasicTraced<D>> trace_pairs(const BasicField<D>& field, const DomainIn<D>& domain,
                                            const Doubles& sources, const Doubles& receivers,
                                            double tolerance, bool keep_paths, Engine engine,
                                            const Doubles& precedence, int threads) {
  const std::vector<Vector<D>> from = points_of<D>(sources);
  const std::vector<Vector<D>> to = points_of<D>(receivers);
  if (from.size() != to.size()) throw py::value_error("Each source needs one receiver.");
  const BasicTraceOptions<D> options{tolerance, keep_paths, engine, points_of<D>(precedence)};
  return released(threads, [&](const Execution& execution) {
    return std::make_shared<BasicTraced<D>>(
        BasicTraced<D>{first_arrivals(field, domain, from, to, options, execution)});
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

Array<float> graph_times(const Array<std::uint32_t>& nodes, const Array<float>& lengths,
                         const std::vector<std::uint32_t>& sensors, const Array<float>& slowness,
                         int threads) {
  if (slowness.ndim() != 2 || slowness.shape(1) == 0) {
    throw py::value_error("The slowness must have shape (media, nodes).");
  }
  const auto node_count = static_cast<std::size_t>(slowness.shape(1));
  std::vector<GraphEdge> edges(lengths.size());
  const std::uint32_t* at = values_of(nodes, 4 * edges.size(), "The edges' nodes");
  const std::vector<float> media(slowness.data(), slowness.data() + slowness.size());
  const auto is_node = [node_count](std::uint32_t node) { return node < node_count; };
  const auto is_sound = [](float value) { return value >= 0 && value < 1e10F; };
  if (!std::all_of(at, at + nodes.size(), is_node) ||
      !std::all_of(sensors.begin(), sensors.end(), is_node) ||
      !std::all_of(media.begin(), media.end(), is_sound) ||
      !std::all_of(lengths.data(), lengths.data() + lengths.size(), is_sound)) {
    throw py::value_error("The graph has a node, a length or a slowness out of range.");
  }
  for (std::size_t i = 0; i < edges.size(); ++i, at += 4) {
    edges[i] = {{at[0], at[1], at[2], at[3]}, lengths.data()[i]};
  }
  return array_of(released(threads, [&](const Execution& execution) {
    return small_graph_times(edges, sensors, media, node_count, execution);
  }));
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
  bind_traced<2>(module, "Traced");
  bind_traced<3>(module, "VolumeTraced");
  module.def("trace_pairs", &trace_pairs<2>);
  module.def("trace_pairs", &trace_pairs<3>);
  module.def("graph_times", &graph_times);
  module.def("trace_fan", &trace_launches);
}

}  // namespace bentray::bindings
