#include <algorithm>
#include <vector>

#include "arrivals/first_arrivals.hpp"
#include "fans/fan.hpp"
#include "geometry/disk.hpp"
#include "geometry/polygon.hpp"
#include "media.hpp"
#include "shooting/shooter.hpp"

namespace bentray::testing {
namespace {

// Where a ray ends after a length of 0.8 in equal steps. The spline holds this cubic slowness
// exactly, so the steps meet no knot, and the cells are too wide to cap them.
Point end_after(int steps, InstructionSet set) {
  const Field field = sampled(unit_square(3), Interpolation::kCubic,
                              [](Point p) { return 1 + p.y * (1 + p.x * p.x) + p.x * p.x * p.x; });
  const StepSettings<2> settings =
      step_settings(field, Polygon({{0, 0}, {1, 0}, {1, 1}, {0, 1}}), 1e9);
  const Kernel<2> kernel = kernel_for(settings, set);
  Packet<2> packet{};
  std::fill_n(packet.position[1], kLanes, 0.1);
  std::fill_n(packet.direction[0], kLanes, 1.0);
  kernel.evaluate(settings, packet);
  for (int i = 0; i < steps; ++i) {
    std::fill_n(packet.step, kLanes, 0.8 / steps);
    kernel.advance(settings, packet, kLanes);
    CHECK(packet.taken[0] == 0.8 / steps);
  }
  return {packet.position[0][0], packet.position[1][0]};
}

TEST(the_stepper_is_of_order_five_in_each_instruction_set) {
  for (const InstructionSet set : available_instruction_sets()) {
    const Point settled = end_after(512, set);
    const double gain =
        distance(end_after(24, set), settled) / distance(end_after(48, set), settled);
    CHECK_NEAR(std::log2(gain), 5, 0.3);
  }
}

TEST(dense_output_stays_on_the_exact_ray) {
  const Field field = sampled(unit_square(64), Interpolation::kCubic, gradient_slowness);
  const Disk disk({0.5, 0.5}, 0.5);
  for (const InstructionSet set : available_instruction_sets()) {
    const Execution execution(1, {}, set);
    Shooter shooter(field, disk, 1e-9, execution);
    shooter.shoot({{{0, 0.5}, {0.8, 0.6}}}, 10);
    const Ray ray = shooter.ray(0);
    const RayState exit = ray.exit(disk);
    CHECK_NEAR(disk.depth(exit.position), 0, 1e-11);
    for (int i = 1; i <= 50; ++i) {
      const RayState state = ray.at(exit.length * i / 50);
      CHECK_NEAR(distance(state.position, {1.125, -1}), 1.875, 1e-6);
      CHECK_NEAR(state.time, gradient_time({0, 0.5}, state.position), 1e-7);
    }
  }
}

TEST(a_ray_has_the_same_bits_in_a_packet_of_any_width) {
  const Disk disk({0.5, 0.5}, 0.5);
  std::vector<Launch> launches(kLanes);
  for (int i = 0; i < kLanes; ++i) launches[i] = {{0, 0.5}, {1, 0.1 * i - 0.8}};
  for (const Interpolation kind : {Interpolation::kBilinear, Interpolation::kCubic}) {
    const Field field = sampled(unit_square(64), kind, gradient_slowness);
    for (const InstructionSet set : available_instruction_sets()) {
      const Execution execution(1, {}, set);
      const auto together = trace_fan(field, disk, launches, {}, execution);
      for (const int count : {1, kLanes / 2}) {
        const auto few =
            trace_fan(field, disk, {launches.begin(), launches.begin() + count}, {}, execution);
        for (int i = 0; i < count; ++i) CHECK(few[i].time == together[i].time);
      }
    }
  }
}

TEST(each_engine_meets_the_closed_form_with_the_same_bits_on_any_threads) {
  const Field field = sampled(unit_square(40), Interpolation::kCubic, gradient_slowness);
  const Disk disk({0.5, 0.5}, 0.48);
  Random random(1);
  std::vector<Point> sources;
  std::vector<Point> receivers;
  for (int i = 0; i < 24; ++i) {
    sources.push_back(i % 4 == 0 ? disk.nearest(point_on(field.grid(), random)) : sources.back());
    receivers.push_back(disk.nearest(point_on(field.grid(), random)));
  }
  for (const Engine engine : {Engine::kAuto, Engine::kShooting, Engine::kMarching}) {
    const TraceOptions options{1e-6, true, engine};
    const auto one = first_arrivals(field, disk, sources, receivers, options, Execution(1));
    const auto many = first_arrivals(field, disk, sources, receivers, options, Execution(3));
    for (std::size_t i = 0; i < one.size(); ++i) {
      CHECK_NEAR(one[i].time / gradient_time(sources[i], receivers[i]), 1, 2e-5);
      CHECK(one[i].time == many[i].time && one[i].path == many[i].path);
    }
  }
}

TEST(every_pair_arrives_within_a_jagged_body_of_wild_speeds) {
  Random random(2);
  for (int trial = 0; trial < 12; ++trial) {
    const std::vector<Point> corners = star(6 + 3 * trial, random);
    const Polygon body(corners);
    const Grid grid({2 + 4 * trial, 30}, {1.0 / (1 + 4 * trial), 1.0 / 29});
    const Field field = sampled(grid, Interpolation::kBilinear, [&](Point /*node*/) {
      return std::pow(10, random.uniform(0, trial));
    });
    const std::vector<Point> sources(corners.size(), corners[0]);
    const TraceOptions options{1e-4, true, Engine::kAuto};
    const auto arrivals = first_arrivals(field, body, sources, corners, options, Execution(2));
    for (const Arrival& arrival : arrivals) {
      CHECK(arrival.status == Status::kArrived && std::isfinite(arrival.time));
      for (std::size_t i = 1; i < arrival.path.size(); ++i) {
        CHECK(body.sees(arrival.path[i - 1], arrival.path[i]));
      }
    }
  }
}

TEST(a_fan_crosses_a_uniform_disk_along_its_chords) {
  const Field field = sampled(unit_square(8), Interpolation::kBilinear, [](Point) { return 2.0; });
  std::vector<Launch> launches;
  for (int i = 0; i < 300; ++i) launches.push_back({{0, 0.5}, {std::cos(i), std::sin(i)}});
  const auto arrivals = trace_fan(field, Disk({0.5, 0.5}, 0.5), launches, {}, Execution(2));
  for (int i = 0; i < 300; ++i) {
    CHECK_NEAR(arrivals[i].time, 2 * std::max(std::cos(i), 0.0), 1e-8);
    CHECK(arrivals[i].status == (std::cos(i) > 0 ? Status::kArrived : Status::kOutward));
  }
}

}  // namespace
}  // namespace bentray::testing
