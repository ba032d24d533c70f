#include "rays/fan.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>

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

}  // namespace

Status fan_status(const Ray& ray, const RayState& exit, const Domain& domain) {
  // A tangent stays within the margin of a curved outline for about this long.
  const double graze = 2 * std::sqrt(domain.margin() * domain.size());
  const bool outward = ray.status() == Status::kArrived && exit.length < graze &&
                       domain.depth(ray.at(0.5 * exit.length).position) <= domain.margin();
  return outward ? Status::kOutward : ray.status();
}

std::vector<Arrival> trace_fan(const Field& field, const Domain& domain,
                               const std::vector<Launch>& launches, const TraceOptions& options,
                               const Execution& execution) {
  std::vector<Arrival> arrivals(launches.size());
  std::vector<std::optional<Shooter>> shooters(execution.threads());
  const std::size_t tasks = (launches.size() + kRaysPerTask - 1) / kRaysPerTask;
  execution.for_each(tasks, [&](std::size_t task, int worker) {
    auto& slot = shooters[worker];
    Shooter& shooter = slot ? *slot : slot.emplace(field, domain, options.tolerance, execution);
    const std::size_t first = task * kRaysPerTask;
    std::vector<Launch> batch;
    for (std::size_t i = first; i < std::min(first + kRaysPerTask, launches.size()); ++i) {
      batch.push_back({domain.nearest(launches[i].position), unit(launches[i].direction)});
    }
    shooter.clear();
    shooter.shoot(batch, kLongestRay * domain.size());

    for (std::size_t i = 0; i < batch.size(); ++i) {
      const Ray ray = shooter.ray(i);
      RayState exit = ray.exit(domain);
      Arrival& arrival = arrivals[first + i];
      arrival.status = fan_status(ray, exit, domain);
      if (arrival.status == Status::kOutward) exit = ray[0];
      if (ray.status() == Status::kArrived) arrival.time = exit.time;
      if (options.keep_paths) arrival.path = chords(ray, exit, domain, options.tolerance);
    }
  });
  return arrivals;
}

}  // namespace bentray
