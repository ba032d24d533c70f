#include "rays/bundle.hpp"

#include <algorithm>

#include "rays/fan.hpp"

namespace bentray {

Bundle::Bundle(const Field& field, const Domain& domain, const std::vector<Launch>& launches,
               double tolerance, const Execution& execution)
    : rays_(launches.size()) {
  constexpr std::size_t kBatch = 128;
  execution.for_each((size() + kBatch - 1) / kBatch, [&](std::size_t task, int /*worker*/) {
    const std::size_t first = task * kBatch;
    std::vector<Launch> batch(std::min(kBatch, size() - first));
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const Launch& launch = launches[first + i];
      batch[i] = {domain.nearest(launch.position), unit(launch.direction)};
    }
    Shooter shooter(field, domain, tolerance, execution);
    shooter.shoot(batch, kLongestRay * domain.size());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const Ray ray = shooter.ray(i);
      const RayState exit = ray.exit(domain);
      const Status status = fan_status(ray, exit, domain);
      rays_[first + i] = {
          {ray.begin(), ray.end()}, status == Status::kOutward ? ray[0] : exit, status};
    }
  });
}

}  // namespace bentray
