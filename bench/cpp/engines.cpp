// One source: a fan, linking it to a ring, marching, and the paths back.
#include "arrivals/plan.hpp"
#include "marching/descent.hpp"
#include "marching/marcher.hpp"
#include "paths/bender.hpp"
#include "scene.hpp"
#include "shooting/linker.hpp"

namespace bentray::bench {
namespace {

constexpr double kTolerance = 1e-5;

Gather ring_gather() {
  const std::vector<Point> sensors = ring(sized(256, 8));
  return {
      sensors[0], {sensors.begin() + 1, sensors.end()}, std::vector<Arrival>(sensors.size() - 1)};
}

void fan(benchmark::State& state) {
  const Scene scene(state);
  const Execution execution(1, {}, instruction_set(state));
  Shooter shooter(scene.field, scene.disk, kTolerance, execution);
  const std::vector<Launch> launches = inward_fan(1, sized(256, 8));
  for ([[maybe_unused]] auto turn : state) {
    shooter.clear();
    shooter.shoot(launches, 10);
  }
  for (std::size_t i = 0; i < launches.size(); ++i) {
    const RayState exit = shooter.ray(i).exit(scene.disk);
    require_near(exit.time, exact_time(launches[i].position, exit.position), 1e-3);
  }
  report_per(state, "ray", static_cast<double>(launches.size()));
  report_per(state, "evaluation", 6.0 * static_cast<double>(shooter.knot_count() - shooter.size()));
}
BENCHMARK(fan)->Apply(each_field_and_set);

void linking(benchmark::State& state) {
  const Scene scene(state);
  const double floor = make_plan(scene.field, scene.disk, {kTolerance}).linking_floor;
  const Execution execution(1, {}, instruction_set(state));
  Linker linker(scene.field, scene.disk, {kTolerance}, floor, execution);
  Gather gather = ring_gather();
  for ([[maybe_unused]] auto turn : state) linker.link(gather);
  for (std::size_t i = 0; i < gather.receivers.size(); ++i) {
    require_near(gather.arrivals[i].time, exact_time(gather.source, gather.receivers[i]), 1e-3);
  }
  report_per(state, "pair", static_cast<double>(gather.receivers.size()));
  state.counters["rays"] = static_cast<double>(linker.rays_shot());
}
BENCHMARK(linking)->Apply(each_field_and_set);

void marching(benchmark::State& state) {
  const Scene scene(state);
  const Lattice lattice(scene.field, scene.disk, scene.field.grid());
  const Execution execution(1, {}, instruction_set(state));
  Marcher marcher(lattice, execution);
  const Gather gather = ring_gather();
  for ([[maybe_unused]] auto turn : state) marcher.march(gather.source, gather.receivers);
  for (const Point receiver : gather.receivers) {
    require_near(marcher.time_at(receiver), exact_time(gather.source, receiver), 1e-2);
  }
  report_per(state, "node", kPi / (lattice.unit() * lattice.unit()));
}
BENCHMARK(marching)->Apply(each_field_and_set);

void descent_and_bending(benchmark::State& state) {
  const Scene scene(state);
  const Lattice lattice(scene.field, scene.disk, scene.field.grid());
  Marcher marcher(lattice, scene.execution);
  const Gather gather = ring_gather();
  marcher.march(gather.source, gather.receivers);
  Bender bender(scene.field, scene.disk, lattice.unit(), kTolerance,
                scene.execution.instruction_set());
  for ([[maybe_unused]] auto turn : state) {
    for (const Point receiver : gather.receivers) {
      Path path = descend(marcher, receiver, turn_for(kTolerance)).value();
      require_near(bender.bend(path), exact_time(gather.source, receiver), 1e-3);
    }
  }
  report_per(state, "pair", static_cast<double>(gather.receivers.size()));
}
BENCHMARK(descent_and_bending)->Apply(each_field);

}  // namespace
}  // namespace bentray::bench
