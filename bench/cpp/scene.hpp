// What the microbenchmarks share: a disk of constant curvature, in which every time is known.
#pragma once

#include <benchmark/benchmark.h>

#include <cmath>
#include <cstdlib>
#include <stdexcept>
#include <vector>

#include "field/field.hpp"
#include "geometry/disk.hpp"
#include "runtime/instruction_set.hpp"
#include "shooting/shooter.hpp"

namespace bentray::bench {

constexpr Point kCentre{1.1, 1.1};

inline int sized(int full, int tiny) {
  return std::getenv("BENTRAY_BENCH_TINY") != nullptr ? tiny : full;
}

inline double slowness_at(Point p) { return 1 / (1 + 0.25 * dot(p - kCentre, p - kCentre)); }

inline double exact_time(Point a, Point b) {
  const Point u = 0.5 * (a - kCentre);
  const Point v = 0.5 * (b - kCentre);
  return 2 * std::atan2(distance(u, v), std::hypot(1 + dot(u, v), cross(u, v)));
}

inline void require_near(double value, double wanted, double relative) {
  if (!(std::abs(value - wanted) <= relative * std::abs(wanted))) {
    throw std::runtime_error("A benchmark gave a wrong answer.");
  }
}

inline Field make_field(bool cubic) {
  const int cells = sized(128, 32);
  const Grid grid({cells + 1, cells + 1}, {2.2 / cells, 2.2 / cells});
  std::vector<double> nodes;
  for (int ix = 0; ix < grid.shape[0]; ++ix) {
    for (int iy = 0; iy < grid.shape[1]; ++iy) nodes.push_back(slowness_at(grid.node({ix, iy})));
  }
  return {grid, nodes, cubic ? Interpolation::kCubic : Interpolation::kBilinear};
}

inline Point heading(double angle) { return {std::cos(angle), std::sin(angle)}; }

inline std::vector<Point> ring(int count) {
  std::vector<Point> points;
  for (int i = 0; i < count; ++i) points.push_back(kCentre + heading(2 * kPi * i / count));
  return points;
}

inline std::vector<Launch> inward_fan(int points, int directions) {
  std::vector<Launch> launches;
  for (int i = 0; i < points; ++i) {
    const double angle = 2 * kPi * i / points;
    for (int j = 0; j < directions; ++j) {
      const double aim = angle + kPi * (0.5 + (j + 0.5) / directions);
      launches.push_back({kCentre + heading(angle), heading(aim)});
    }
  }
  return launches;
}

// The first argument of a benchmark chooses the field, and the second any instruction set.
struct Scene {
  explicit Scene(const benchmark::State& state) : field(make_field(state.range(0) != 0)) {}

  Field field;
  Disk disk{kCentre, 1};
  Execution execution{1};
};

inline InstructionSet instruction_set(benchmark::State& state) {
  const auto set = static_cast<InstructionSet>(state.range(1));
  state.SetLabel(name_of(set));
  return set;
}

inline void each_field(benchmark::internal::Benchmark* family) {
  family->ArgName("cubic")->Arg(0)->Arg(1)->Unit(benchmark::kMicrosecond);
}

inline void each_field_and_set(benchmark::internal::Benchmark* family) {
  family->ArgNames({"cubic", "set"})->Unit(benchmark::kMicrosecond);
  for (const int cubic : {0, 1}) {
    for (const InstructionSet set : available_instruction_sets()) {
      family->Args({cubic, static_cast<int>(set)});
    }
  }
}

// Reports the time for each of `count` things that one iteration does.
inline void report_per(benchmark::State& state, const char* thing, double count) {
  using benchmark::Counter;
  state.counters[thing] = Counter(count, Counter::kIsIterationInvariantRate | Counter::kInvert);
}

}  // namespace bentray::bench
