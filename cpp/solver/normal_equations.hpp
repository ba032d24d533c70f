// The linear system of one Gauss-Newton step, solved for four right-hand sides at once.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "runtime/execution.hpp"
#include "solver/float4.hpp"
#include "solver/ray_matrix.hpp"
#include "solver/sensitivity.hpp"
#include "solver/stencil.hpp"

namespace bentray {

// A sparse matrix by compressed rows.
struct SparseRows {
  std::vector<std::int32_t> starts;
  std::vector<Entry> entries;
};

// (J' W J + P) x = J' b + c. The unknowns x are one for each node, then the delays. A row of J is a
// row of the sensitivity, times `scale`, followed by a row of `delay_rows`.
struct NormalEquations {
  std::vector<float> scale;          // for each node; zero if it is no unknown
  std::vector<float> data_diagonal;  // of J' W J, for each node
  Stencil penalty;                   // P among the nodes
  std::vector<float> delay_penalty;  // P for the rest; infinite if no unknown
  SparseRows delay_rows;
  std::vector<float> weights;     // W
  std::vector<Float4> ray_side;   // b
  std::vector<Float4> node_side;  // c
};

// A right-hand side is done when its quadratic form has lately fallen by less than `absolute`, or
// by less than `relative` times its whole fall.
struct Stopping {
  std::array<double, 4> absolute;
  double relative;
  int most_iterations;
};

struct Solution {
  std::vector<Float4> unknowns;
  std::vector<Float4> times;  // J x
  std::array<double, 4> leftover =
      {};  // x . residual, which corrects x . (J' b + c) to first order
  int iterations = 0;
};

// Preconditioned conjugate gradients, from `start`. Single precision is enough, since each
// Gauss-Newton step corrects the one before.
Solution solve(const Sensitivity& matrix, const NormalEquations& system, std::vector<Float4> start,
               const Stopping& stopping, const Execution& execution);

}  // namespace bentray
