#include "fans/fan.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace bentray {
namespace {

constexpr std::size_t kRaysPerTask = 128;

Path chords(const Ray& ray, const RayState& exit, const Domain& domain, double tolerance) {
  const int count = chord_count(exit.length, ray.sharpest_bend(), tolerance);
  Path path;
  path.reserve(count + 1);
  for (int i = 0; i <= count; ++i) {
    path.push_back(domain.nearest(ray.at(exit.length * i / count).position));
  }
  return path;
}

Path even_chords(const Ray& ray, const RayState& exit, double chord) {
  Path path;
  path.reserve(static_cast<std::size_t>(exit.length / chord) + 2);
  path.push_back(ray[0].position);
  const Knot* to = ray.begin();
  for (int k = 1; (k + 0.01) * chord < exit.length; ++k) {
    while (to->length < k * chord) ++to;
    path.push_back(dense_output(to[-1], *to, k * chord).position);
  }
  path.push_back(exit.position);
  return path;
}

bool never_entered(const Ray& ray, const RayState& exit, const Domain& domain) {
  // A tangent stays within the margin of a curved outline for about this long.
  const double graze = 2 * std::sqrt(domain.margin() * domain.size());
  return ray.status() == Status::kArrived && exit.length < graze &&
         domain.depth(ray.at(0.5 * exit.length).position) <= domain.margin();
}

Arrival arrival_of(const Ray& ray, const RayState& exit) {
  Arrival arrival;
  arrival.status = ray.status();
  if (ray.status() == Status::kArrived || ray.status() == Status::kOutward) {
    arrival.time = exit.time;
  }
  return arrival;
}

}  // namespace

void shoot_fan(const Field& field, const Domain& domain, const std::vector<Launch>& launches,
               double tolerance, const Execution& execution,
               const std::function<void(std::size_t, const Ray&, const RayState&)>& visit) {
  PerWorker<Shooter> shooters(execution);
  const std::size_t tasks = (launches.size() + kRaysPerTask - 1) / kRaysPerTask;
  execution.for_each(tasks, [&](std::size_t task, int worker) {
    Shooter& shooter = shooters.get(worker, field, domain, tolerance, execution);
    const std::size_t first = task * kRaysPerTask;
    std::vector<Launch> batch;
    for (std::size_t i = first; i < std::min(first + kRaysPerTask, launches.size()); ++i) {
      batch.push_back({domain.nearest(launches[i].position), unit(launches[i].direction)});
    }
    shooter.clear();
    shooter.shoot(batch, kLongestRay * domain.size());

    for (std::size_t i = 0; i < batch.size(); ++i) {
      const Ray ray = shooter.ray(i);
      const RayState exit = ray.exit(domain);
      if (never_entered(ray, exit, domain)) {
        visit(first + i, Ray(ray.begin(), 1, Status::kOutward), ray[0]);
      } else {
        visit(first + i, ray, exit);
      }
    }
  });
}

std::vector<Arrival> trace_fan(const Field& field, const Domain& domain,
                               const std::vector<Launch>& launches, const TraceOptions& options,
                               const Execution& execution) {
  std::vector<Arrival> arrivals(launches.size());
  const auto keep = [&](std::size_t i, const Ray& ray, const RayState& exit) {
    arrivals[i] = arrival_of(ray, exit);
    if (options.keep_paths) arrivals[i].path = chords(ray, exit, domain, options.tolerance);
  };
  shoot_fan(field, domain, launches, options.tolerance, execution, keep);
  return arrivals;
}

std::vector<Arrival> sketch_fan(const Field& field, const Domain& domain,
                                const std::vector<Launch>& launches, double tolerance, double chord,
                                const Execution& execution) {
  std::vector<Arrival> arrivals(launches.size());
  const auto keep = [&](std::size_t i, const Ray& ray, const RayState& exit) {
    arrivals[i] = arrival_of(ray, exit);
    arrivals[i].path = even_chords(ray, exit, chord);
  };
  shoot_fan(field, domain, launches, tolerance, execution, keep);
  return arrivals;
}

}  // namespace bentray
