// The eikonal equation at many nodes at once, by factored upwind differences of second order.
//
// The time is written as the range to the source times a smooth factor, and the differences act
// on the factor, so the cone at the source costs no accuracy. Single precision is enough, since
// marching only chooses the path along which a time is then integrated.
//
// Like the packet kernel it is compiled for each instruction set, so this holds no inline function.
#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/kernel_choice.hpp"

namespace bentray {

constexpr float kUnreached = __builtin_huge_valf();

// Every site is later than the one that it came from, so a walk back always ends.
constexpr float kLater = 1 + 0x1p-22F;

// A site of the lattice, during one march.
struct alignas(16) Cell {
  float time;  // unreached until the site is final
  float factor;
  float trial;  // negative once final, and at dead nodes
  float slowness;
};

// Nodes that each have a final neighbour. The arrays hold a multiple of kUpwindLanes entries.
constexpr std::size_t kUpwindLanes = 8;
// NOLINTBEGIN(modernize-avoid-c-arrays): std::array has inline functions.
template <int D>
struct UpwindTask {
  const Cell* cells;
  std::ptrdiff_t stride[D];
  float step[D];
  const std::uint32_t* sites;
  const float* offset[D];  // from the source
  // The answers.
  float* time;
  float* factor;
  float* uphill[D];
};
// NOLINTEND(modernize-avoid-c-arrays)

template <int D>
using UpwindKernel = void (*)(const UpwindTask<D>&, std::size_t count);

template <int D>
struct InDimensions {};

BENTRAY_IN_EVERY_KERNEL(UpwindKernel<2> upwind_kernel(InDimensions<2>);
                        UpwindKernel<3> upwind_kernel(InDimensions<3>);)

}  // namespace bentray
