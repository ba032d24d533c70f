#include "rays/bundle.hpp"

#include <algorithm>

#include "rays/fan.hpp"

namespace bentray {
namespace {

constexpr std::size_t kBatch = 128;

}  // namespace

Path Bundle::path(std::size_t i, double chord) const {
  const Ray whole = ray(i);
  const RayState& end = exit(i);
  Path path;
  path.reserve(static_cast<std::size_t>(end.length / chord) + 2);
  path.push_back(whole[0].position);
  const Knot* to = whole.begin();
  for (int k = 1; (k + 0.01) * chord < end.length; ++k) {
    while (to->length < k * chord) ++to;
    path.push_back(dense_output(to[-1], *to, k * chord).position);
  }
  path.push_back(end.position);
  return path;
}

Bundle::Bundle(const Field& field, const Domain& domain, const std::vector<Launch>& launches,
               double tolerance, const Execution& execution)
    : rays_(launches.size()) {
  execution.for_each((size() + kBatch - 1) / kBatch, [&](std::size_t task, int /*worker*/) {
    std::vector<Launch> batch;
    std::vector<std::size_t> rows;
    for (auto row = task * kBatch; row < std::min((task + 1) * kBatch, size()); ++row) {
      const Launch launch{domain.nearest(launches[row].position), unit(launches[row].direction)};
      // Half of the paper's rays point outward, and the search for their exits would be slow.
      if (domain.contains(launch.position + (1e-9 * domain.size()) * launch.direction)) {
        batch.push_back(launch);
        rows.push_back(row);
      } else {
        const Knot start{
            {0, launch.position, launch.direction, 0}, field.slowness(launch.position), {}};
        rays_[row] = {{start}, start, Status::kOutward};
      }
    }
    Shooter shooter(field, domain, tolerance, execution);
    shooter.shoot(batch, kLongestRay * domain.size());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const Ray ray = shooter.ray(i);
      const RayState exit = ray.exit(domain);
      const Status status = fan_status(ray, exit, domain);
      rays_[rows[i]] = {
          {ray.begin(), ray.end()}, status == Status::kOutward ? ray[0] : exit, status};
    }
  });
}

std::vector<Arrival> sketches(const Bundle& bundle, double chord, const Execution& execution) {
  std::vector<Arrival> arrivals(bundle.size());
  execution.for_each((bundle.size() + kBatch - 1) / kBatch, [&](std::size_t task, int /*worker*/) {
    for (auto i = task * kBatch; i < std::min((task + 1) * kBatch, bundle.size()); ++i) {
      const Status status = bundle.ray(i).status();
      arrivals[i].status = status;
      arrivals[i].path = bundle.path(i, chord);
      if (status == Status::kArrived || status == Status::kOutward) {
        arrivals[i].time = bundle.exit(i).time;
      }
    }
  });
  return arrivals;
}

}  // namespace bentray
