#include "ground/ground_arrivals.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace bentray {
namespace {

// A route may be late by this share of its time, and by this many steps of the mesh at each end.
constexpr double kRouteError = 0.03;
constexpr double kRouteErrorInSteps = 0.2;
constexpr std::size_t kRaysATask = 32;
constexpr double kNever = std::numeric_limits<double>::infinity();

// The rays from one source toward one side.
struct Side {
  std::size_t source;
  int direction;
  std::vector<std::size_t> rays;
};

std::vector<Side> sides_of(const std::vector<Point>& sensors,
                           const std::vector<SensorPair>& pairs) {
  std::vector<Side> sides(2 * sensors.size());
  for (std::size_t ray = 0; ray < pairs.size(); ++ray) {
    const auto [source, receiver] = pairs[ray];
    const bool is_leftward = sensors[receiver].x < sensors[source].x;
    Side& side = sides[2 * source + (is_leftward ? 1 : 0)];
    side.source = source;
    side.direction = is_leftward ? -1 : 1;
    side.rays.push_back(ray);
  }
  sides.erase(std::remove_if(sides.begin(), sides.end(), [](auto& s) { return s.rays.empty(); }),
              sides.end());
  return sides;
}

class SideTracer {
 public:
  SideTracer(const Ground& ground, const RouteMesh& mesh, const std::vector<Point>& sensors,
             double tolerance, InstructionSet set)
      : mesh_(mesh),
        sensors_(sensors),
        tolerance_(tolerance),
        refractor_(ground, tolerance, set),
        sweeps_(ground.layers()) {}

  void sweep(const Side& side, const std::vector<SensorPair>& pairs) {
    for (int layer = mesh_.layer_of(side.source); layer < layers(); ++layer) {
      int last = side.direction > 0 ? 0 : mesh_.columns() - 1;
      for (const std::size_t ray : side.rays) {
        const RouteMesh::Access& access = mesh_.access(pairs[ray][1], layer);
        if (access.times.empty()) continue;
        last = side.direction > 0
                   ? std::max(last, access.first + static_cast<int>(access.times.size()) - 1)
                   : std::min(last, access.first);
      }
      sweeps_[layer].run(mesh_, side.source, layer, side.direction, last);
    }
  }

  // Bends each wave whose route could be the first, the likeliest first.
  void trace(SensorPair pair, GroundArrival& arrival) {
    list_waves(pair);
    const double slack = kRouteErrorInSteps * mesh_.step() *
                         (mesh_.slowness_at(pair[0]) + mesh_.slowness_at(pair[1]));
    arrival.first.time = arrival.second.time = kNever;
    for (const Wave& wave : waves_) {
      if ((1 - kRouteError - 4 * tolerance_) * wave.exit.time - slack > arrival.first.time) break;
      if (wave.exit.column < 0) {
        route_ = {};
      } else {
        sweeps_[wave.layer].route(pair[1], wave.exit, route_);
      }
      refractor_.bend(sensors_[pair[0]], sensors_[pair[1]], wave.layer, route_, path_);
      if (path_.time < arrival.second.time) std::swap(path_, arrival.second);
      if (arrival.second.time < arrival.first.time) std::swap(arrival.first, arrival.second);
    }
    const double window = 4 * tolerance_ * arrival.first.time;
    const double nearness = std::max(1 - (arrival.second.time - arrival.first.time) / window, 0.0);
    arrival.time = arrival.first.time - 0.25 * window * nearness * nearness;
    arrival.share_of_second = 0.5 * nearness;
  }

 private:
  struct Wave {
    int layer;
    Sweep::Exit exit;  // it has no column if the route is the straight line
  };

  [[nodiscard]] int layers() const { return static_cast<int>(sweeps_.size()); }

  void list_waves(SensorPair pair) {
    const auto [source, receiver] = pair;
    waves_.clear();
    for (int layer = std::max(mesh_.layer_of(source), mesh_.layer_of(receiver)); layer < layers();
         ++layer) {
      waves_.push_back({layer, sweeps_[layer].exit_to(receiver)});
    }
    // The mesh is too coarse for neighbours.
    const Point span = sensors_[receiver] - sensors_[source];
    if (mesh_.layer_of(source) == mesh_.layer_of(receiver)) {
      const double straight = std::max(mesh_.slowness_at(source), mesh_.slowness_at(receiver)) *
                              mesh_.length(static_cast<float>(span.x), static_cast<float>(span.y));
      if (straight < waves_[0].exit.time && std::abs(span.x) < 4 * mesh_.step()) {
        waves_[0].exit = {static_cast<float>(straight), -1, 0};
      }
    }
    std::sort(waves_.begin(), waves_.end(), [](const Wave& a, const Wave& b) {
      return std::pair(a.exit.time, a.layer) < std::pair(b.exit.time, b.layer);
    });
  }

  const RouteMesh& mesh_;
  const std::vector<Point>& sensors_;
  double tolerance_;
  Refractor refractor_;
  std::vector<Sweep> sweeps_;
  std::vector<Wave> waves_;
  Route route_;
  LayeredPath path_;
};

}  // namespace

std::vector<GroundArrival> ground_arrivals(const Ground& ground, const std::vector<Point>& sensors,
                                           const std::vector<SensorPair>& pairs, double tolerance,
                                           const Execution& execution) {
  double longest = 0;
  for (const auto [source, receiver] : pairs) {
    longest = std::max(longest, distance(sensors[source], sensors[receiver]));
  }
  const RouteMesh mesh(ground, sensors, longest, execution);
  const std::vector<Side> sides = sides_of(sensors, pairs);
  std::vector<GroundArrival> arrivals(pairs.size());
  PerWorker<SideTracer> tracers(execution);
  execution.for_each(sides.size(), [&](std::size_t i, int worker) {
    SideTracer& tracer =
        tracers.get(worker, ground, mesh, sensors, tolerance, execution.instruction_set());
    tracer.sweep(sides[i], pairs);
    for (const std::size_t ray : sides[i].rays) {
      const auto [source, receiver] = pairs[ray];
      if (!(sensors[source] == sensors[receiver])) tracer.trace(pairs[ray], arrivals[ray]);
    }
  });
  return arrivals;
}

void differentiate(const Ground& ground, const std::vector<GroundArrival>& arrivals,
                   double tolerance, const GroundRow& rows, const Execution& execution) {
  const std::size_t width = ground.tops.size();
  PerWorker<Refractor> refractors(execution);
  const std::size_t tasks = (arrivals.size() + kRaysATask - 1) / kRaysATask;
  execution.for_each(tasks, [&](std::size_t task, int worker) {
    Refractor& refractor = refractors.get(worker, ground, tolerance, execution.instruction_set());
    const std::size_t end = std::min((task + 1) * kRaysATask, arrivals.size());
    for (std::size_t ray = task * kRaysATask; ray < end; ++ray) {
      const GroundRow row{rows.by_tops + ray * width, rows.by_slowness + ray * width * rows.shapes,
                          rows.depth_shapes, rows.shapes};
      std::fill_n(row.by_tops, width, 0.0F);
      std::fill_n(row.by_slowness, width * rows.shapes, 0.0F);
      const GroundArrival& arrival = arrivals[ray];
      const double second = arrival.share_of_second;
      if (arrival.first.legs.empty()) continue;
      refractor.differentiate(arrival.first, 1 - second, row);
      if (second > 0) refractor.differentiate(arrival.second, second, row);
    }
  });
}

}  // namespace bentray
