// The packet kernel, beside the time that its loads and its arithmetic alone would take.
#include <algorithm>
#include <array>
#include <cstring>

#include "scene.hpp"

namespace bentray::bench {
namespace {

Packet<2> spread_packet(const Kernel<2>& kernel, const StepSettings<2>& settings) {
  Packet<2> packet{};
  for (int lane = 0; lane < kLanes; ++lane) {
    const Point direction = heading(lane);
    packet.position[0][lane] = kCentre.x + 0.5 * direction.y;
    packet.position[1][lane] = kCentre.y - 0.3 * direction.x;
    packet.direction[0][lane] = direction.x;
    packet.direction[1][lane] = direction.y;
    packet.step[lane] = 0.02;
  }
  kernel.evaluate(settings, packet);
  return packet;
}

void field_evaluation(benchmark::State& state) {
  const Scene scene(state);
  const StepSettings<2> settings = step_settings(scene.field, scene.disk, 1e-6);
  const Kernel<2> kernel = kernel_for(settings, instruction_set(state));
  Packet<2> packet = spread_packet(kernel, settings);
  for ([[maybe_unused]] auto turn : state) kernel.evaluate(settings, packet);
  require_near(packet.slowness[3], slowness_at({packet.position[0][3], packet.position[1][3]}),
               1e-3);
  report_per(state, "evaluation", kLanes);
}
BENCHMARK(field_evaluation)->Apply(each_field_and_set);

void dormand_prince_step(benchmark::State& state) {
  const Scene scene(state);
  const StepSettings<2> settings = step_settings(scene.field, scene.disk, 1e-6);
  const Kernel<2> kernel = kernel_for(settings, instruction_set(state));
  const Packet<2> start = spread_packet(kernel, settings);
  Packet<2> packet = start;
  for ([[maybe_unused]] auto turn : state) {
    packet = start;
    kernel.advance(settings, packet, kLanes);
  }
  const double wanted = exact_time({start.position[0][3], start.position[1][3]},
                                   {packet.position[0][3], packet.position[1][3]});
  require_near(packet.time[3], wanted, 1e-3);
  require_near(packet.taken[3], 0.02, 0);
  report_per(state, "evaluation", 6 * kLanes);
}
BENCHMARK(dormand_prince_step)->Apply(each_field_and_set);

// The floor, for vectors of four doubles. Either field loads 16 doubles for one evaluation. The
// counts are of multiply-adds in dormand_prince.cpp: the field, then a sixth of the rest of a step.
constexpr int kLoads = 16;
constexpr std::array<int, 2> kMultiplyAdds{34 + 34, 92 + 34};
using Four = double __attribute__((vector_size(32)));

#ifdef __x86_64__
#define WIDE __attribute__((target("avx2,fma"), noinline))
bool has_wide_vectors() { return available_instruction_sets().size() > 1; }
#else
#define WIDE
bool has_wide_vectors() { return true; }
#endif

constexpr int kChains = 10;  // enough to hide the latency of each operation
constexpr int kTurns = 1000;

WIDE double sum_of_loads(const double* values) {
  std::array<Four, kChains> sums{};
  for (int turn = 0; turn < kTurns; ++turn) {
#pragma GCC unroll 10
    for (int chain = 0; chain < kChains; ++chain) {
      Four loaded;
      std::memcpy(&loaded, values + (turn * 37 & 1023) + 4 * chain, sizeof loaded);
      sums[chain] += loaded;
    }
  }
  double total = 0;
  for (const Four& sum : sums) total += sum[0] + sum[1] + sum[2] + sum[3];
  return total;
}

WIDE double sum_of_products(const double* values) {
  std::array<Four, kChains> sums{};
  std::memcpy(sums.data(), values, sizeof sums);
  const double half = 0.5 * values[0];
  for (int turn = 0; turn < kTurns; ++turn) {
#pragma GCC unroll 10
    for (Four& sum : sums) sum = sum * half + half;
  }
  double total = 0;
  for (const Four& sum : sums) total += sum[0] + sum[1] + sum[2] + sum[3];
  return total;
}

void time_floor(benchmark::State& state, double (*work)(const double*), double each, int needed) {
  if (!has_wide_vectors()) return state.SkipWithError("This processor has no AVX2.");
  std::vector<double> ones(2048, 1.0);
  double total = 0;
  for ([[maybe_unused]] auto turn : state) {
    benchmark::DoNotOptimize(ones.data());
    total = work(ones.data());
    benchmark::ClobberMemory();
  }
  require_near(total, 4 * kChains * each, 0);
  report_per(state, "evaluation", 4.0 * kChains * kTurns / needed);
}

void floor_of_loads(benchmark::State& state) { time_floor(state, sum_of_loads, kTurns, kLoads); }
BENCHMARK(floor_of_loads)->Unit(benchmark::kMicrosecond);

void floor_of_arithmetic(benchmark::State& state) {
  time_floor(state, sum_of_products, 1, kMultiplyAdds.at(state.range(0)));
}
BENCHMARK(floor_of_arithmetic)->Apply(each_field);

}  // namespace
}  // namespace bentray::bench
