// A preconditioner for the normal equations: diagonal scaling on a ladder of ever coarser grids.
#pragma once

#include <array>
#include <vector>

#include "solver/float4.hpp"
#include "solver/stencil.hpp"

namespace bentray {

// A smoothness penalty acts like k^2, so where it outweighs the rays, long waves converge slowly.
// Each coarser grid mends one octave. Unlike a Fourier filter, this follows a penalty that varies
// from place to place, uneven coverage, and the outline of the domain.
class Multilevel {
 public:
  // `data` is the diagonal of the rays' part. A node whose whole diagonal is zero is not an
  // unknown.
  Multilevel(const std::vector<float>& data, const Stencil& penalty);

  void apply(const Float4* residual, Float4* result);

 private:
  struct Level {
    std::array<int, 3> shape;  // a plane has one node along the first axis
    std::vector<float> gain;
    std::vector<Float4> values;
  };
  std::vector<Level> levels_;
  std::vector<Float4> plane_;
  std::vector<Float4> line_;
};

}  // namespace bentray
