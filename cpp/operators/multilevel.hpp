// A preconditioner for the normal equations: diagonal scaling on a ladder of ever coarser grids.
#pragma once

#include <vector>

#include "field/grid.hpp"
#include "operators/quad.hpp"
#include "operators/stencil.hpp"

namespace bentray {

// A smoothness penalty acts like k^2, so where it outweighs the rays, long waves converge slowly.
// Each coarser grid mends one octave. Unlike a Fourier filter, this follows a penalty that varies
// from place to place, uneven coverage, and the outline of the domain.
class Multilevel {
 public:
  // `data` is the diagonal of the rays' part. A node whose whole diagonal is zero is not an
  // unknown.
  Multilevel(const Grid& grid, const std::vector<float>& data,
             const std::vector<Couplings>& penalty);

  void apply(const Quad* residual, Quad* result);

 private:
  struct Level {
    int nx;
    int ny;
    std::vector<float> gain;
    std::vector<Quad> values;
  };
  std::vector<Level> levels_;
  std::vector<Quad> line_;
};

}  // namespace bentray
