// One Fresnel kernel, built from two maps of times, and its products with four images at once.
//
// Like the packet kernel it is compiled for each instruction set, so this holds no inline function.
#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/kernel_choice.hpp"
#include "solver/row_kernel.hpp"

namespace bentray {

// A tile is a small box of points, whose values lie side by side and fill the widest register.
constexpr std::size_t kTilePoints = 16;
// `evaluate` works on this many tiles at once, so its scratch space is rounded up to them.
constexpr std::size_t kTilesAtOnce = 4;

// Consecutive tiles.
struct TileRun {
  std::uint32_t first;
  std::uint32_t end;
};

struct TileRuns {
  const TileRun* first;
  const TileRun* last;
};

// Times are in periods.
struct KernelTask {
  TileRuns runs;
  const float* from_source;
  const float* from_receiver;
  // At each point, the share of the frequency that the lattice resolves one period from a sensor.
  const float* resolved;
  float direct;  // the time from the source to the receiver
  float positive_gain;
  float negative_gain;
  bool is_volume;
  float cutoff;
  const float* chebyshev;
  int terms;
};

// `values` holds the kernel's tiles end to end. Four images hold each tile four times in a row.
struct TileKernel {
  void (*evaluate)(const KernelTask& task, float* values, float* scratch);
  Lanes4 (*times)(TileRuns runs, const float* values, const float* images);
  void (*spread)(TileRuns runs, const float* values, Lanes4 amount, float* images);
};

BENTRAY_IN_EVERY_KERNEL(TileKernel tile_kernel();)

}  // namespace bentray
