// The linear system of one Gauss-Newton step, solved for four right-hand sides at once.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "runtime/execution.hpp"
#include "solver/float4.hpp"
#include "solver/sensitivity.hpp"
#include "solver/stencil.hpp"

namespace bentray {

// As DataTerm::apply, wherever the rows are held.
using DataProduct = std::function<void(const Float4* x, bool whole, std::vector<Float4>& sums)>;

// (J' W J + P) x = J' b + c. The unknowns x are one for each node, then the delays. J is that of
// the data term, with each node's column times `scale`.
struct NormalEquations {
  std::vector<float> scale;           // for each node; zero if it is no unknown
  std::vector<float> data_diagonal;   // of J' W J, for each node
  Stencil penalty;                    // P among the nodes
  std::vector<float> delay_diagonal;  // of J' W J, for each delay
  std::vector<float> delay_penalty;   // P for each delay; infinite if it is no unknown
  std::vector<Float4> node_side;      // c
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
  std::array<double, 4> leftover =
      {};  // x . residual, which corrects x . (J' b + c) to first order
  int iterations = 0;
};

// Preconditioned conjugate gradients, from `start`. Single precision is enough, since each
// Gauss-Newton step corrects the one before. `matrix` only takes sums from columns to nodes.
Solution solve(const DataProduct& data, const Sensitivity& matrix, const NormalEquations& system,
               std::vector<Float4> start, const Stopping& stopping, const Execution& execution);

}  // namespace bentray
