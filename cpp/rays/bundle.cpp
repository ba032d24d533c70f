#include "rays/bundle.hpp"

#include <algorithm>

#include "rays/fan.hpp"

namespace bentray {
namespace {

constexpr std::size_t kBatch = 128;

// Each chord of a sketch turns by about this, so it strays by a 160th of its length.
constexpr double kSketchTurn = 0.05;

Path sketch(const Ray& ray, const RayState& exit) {
  Path path;
  path.reserve(ray.size() + 1);
  path.push_back(ray[0].position);
  double turned = 0;
  for (std::size_t i = 1; i < ray.size() && ray[i - 1].length < exit.length; ++i) {
    const Knot& from = ray[i - 1];
    const double length = std::min(ray[i].length, exit.length) - from.length;
    const double turn = distance(from.direction, ray[i].direction);
    if (turned > 0 && turned + turn > kSketchTurn) {
      path.push_back(from.position);
      turned = 0;
    }
    // A bend at the end of a long straight must not drag the straight aside.
    const double straight = distance(path.back(), from.position);
    turned += turn * std::max(1.0, 0.25 * straight / length);
    const int chords = static_cast<int>(turn / kSketchTurn) + 1;
    for (int k = 1; k < chords; ++k) {
      path.push_back(dense_output(from, ray[i], from.length + length * k / chords).position);
    }
  }
  path.push_back(exit.position);
  return path;
}

}  // namespace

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

std::vector<Arrival> sketches(const Bundle& bundle, const Execution& execution) {
  std::vector<Arrival> arrivals(bundle.size());
  execution.for_each((bundle.size() + kBatch - 1) / kBatch, [&](std::size_t task, int /*worker*/) {
    for (auto i = task * kBatch; i < std::min((task + 1) * kBatch, bundle.size()); ++i) {
      const Status status = bundle.ray(i).status();
      arrivals[i].status = status;
      arrivals[i].path = sketch(bundle.ray(i), bundle.exit(i));
      if (status == Status::kArrived || status == Status::kOutward) {
        arrivals[i].time = bundle.exit(i).time;
      }
    }
  });
  return arrivals;
}

}  // namespace bentray
