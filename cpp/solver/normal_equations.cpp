#include "solver/normal_equations.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "solver/multilevel.hpp"

namespace bentray {
namespace {

using Float4s = std::vector<Float4>;
using Doubles4 = std::array<double, 4>;

constexpr int kRecentIterations = 2;

Doubles4 dot(const Float4s& a, const Float4s& b) {
  constexpr std::size_t kRun = 256;  // short enough to sum in single precision
  Doubles4 sum{};
  for (std::size_t first = 0; first < a.size(); first += kRun) {
    Float4 run;
    for (std::size_t i = first; i < std::min(first + kRun, a.size()); ++i) run += a[i] * b[i];
    for (int lane = 0; lane < 4; ++lane) sum[lane] += run.lanes[lane];
  }
  return sum;
}

// Zero for a right-hand side that is solved already.
Float4 ratio(const Doubles4& above, const Doubles4& below) {
  Float4 result;
  for (int lane = 0; lane < 4; ++lane) {
    const bool sound = above[lane] > 1e-30 && below[lane] > 1e-30;
    result.lanes[lane] = sound ? static_cast<float>(above[lane] / below[lane]) : 0;
  }
  return result;
}

Stencil among_unknowns(Stencil penalty, const std::vector<float>& scale) {
  penalty.keep_unknowns(scale);
  return penalty;
}

class Operator {
 public:
  Operator(const DataProduct& data, const Sensitivity& matrix, const NormalEquations& system)
      : data_(data),
        matrix_(matrix),
        system_(system),
        penalty_(among_unknowns(system.penalty, system.scale)),
        nodes_(system.scale.size()),
        delays_(system.delay_penalty.size()),
        scaled_(nodes_ + delays_),
        multilevel_(system.data_diagonal, penalty_),
        delay_gain_(delays_) {
    for (std::size_t i = 0; i < delays_; ++i) {
      const float diagonal = system.delay_penalty[i] + system.delay_diagonal[i];
      delay_gain_[i] = diagonal > 0 ? 1 / diagonal : 0;
    }
  }

  // result = (J' W J + P) x, less J' b + c if `whole`. One pass over the rays.
  void apply(const Float4s& x, bool whole, Float4s& result) {
    const Float4* delays = x.data() + nodes_;
    const std::size_t first_delay = matrix_.columns();
    for (std::size_t i = 0; i < nodes_; ++i) scaled_[i] = system_.scale[i] * x[i];
    std::copy_n(delays, delays_, scaled_.data() + nodes_);
    data_(scaled_.data(), whole, sums_);
    matrix_.to_nodes(sums_.data(), scaled_.data());

    for (std::size_t i = 0; i < nodes_; ++i) {
      result[i] = Float4{};
      if (system_.scale[i] == 0) continue;
      result[i] = system_.scale[i] * scaled_[i] + penalty_.row_times(x.data(), i);
      if (whole) result[i] = result[i] - system_.node_side[i];
    }
    for (std::size_t i = 0; i < delays_; ++i) {
      Float4& entry = result[nodes_ + i] = Float4{};
      if (delay_gain_[i] == 0) continue;
      entry = sums_[first_delay + i] + system_.delay_penalty[i] * delays[i];
      if (whole) entry = entry - system_.node_side[nodes_ + i];
    }
  }

  void precondition(const Float4s& residual, Float4s& result) {
    multilevel_.apply(residual.data(), result.data());
    for (std::size_t i = 0; i < delays_; ++i) {
      result[nodes_ + i] = delay_gain_[i] * residual[nodes_ + i];
    }
  }

  void zero_what_is_fixed(Float4s& x) const {
    for (std::size_t i = 0; i < x.size(); ++i) {
      if ((i < nodes_ ? system_.scale[i] : delay_gain_[i - nodes_]) == 0) x[i] = Float4{};
    }
  }

 private:
  const DataProduct& data_;
  const Sensitivity& matrix_;
  const NormalEquations& system_;
  Stencil penalty_;
  std::size_t nodes_;
  std::size_t delays_;
  Float4s scaled_;
  Float4s sums_;
  Multilevel multilevel_;
  std::vector<float> delay_gain_;
};

// Each iteration lowers the quadratic form by a known amount; the last few foretell what is left.
class Progress {
 public:
  void record(Float4 step, const Doubles4& alignment) {
    Doubles4& latest = recent_[count_++ % kRecentIterations];
    for (int lane = 0; lane < 4; ++lane) {
      latest[lane] = step.lanes[lane] * alignment[lane];
      total_[lane] += latest[lane];
    }
  }

  [[nodiscard]] bool has_settled(const Stopping& stopping) const {
    if (count_ < kRecentIterations) return false;
    for (int lane = 0; lane < 4; ++lane) {
      double lately = 0;
      for (const Doubles4& fall : recent_) lately += fall[lane];
      if (lately > std::max(stopping.absolute[lane], stopping.relative * total_[lane]))
        return false;
    }
    return true;
  }

 private:
  std::array<Doubles4, kRecentIterations> recent_{};
  Doubles4 total_{};
  int count_ = 0;
};

}  // namespace

Solution solve(const DataProduct& data, const Sensitivity& matrix, const NormalEquations& system,
               std::vector<Float4> start, const Stopping& stopping, const Execution& execution) {
  Operator normal(data, matrix, system);
  Solution solution{std::move(start)};
  Float4s& x = solution.unknowns;
  normal.zero_what_is_fixed(x);

  Float4s gradient(x.size());
  Float4s scaled(x.size());
  Float4s direction(x.size());
  Float4s product(x.size());
  normal.apply(x, true, gradient);
  Doubles4 alignment{};
  Progress progress;
  while (solution.iterations < stopping.most_iterations && !progress.has_settled(stopping)) {
    execution.check();
    normal.precondition(gradient, scaled);
    const Doubles4 before = std::exchange(alignment, dot(gradient, scaled));
    const Float4 memory = ratio(alignment, before);
    for (std::size_t i = 0; i < x.size(); ++i) direction[i] = memory * direction[i] - scaled[i];

    normal.apply(direction, false, product);
    const Float4 step = ratio(alignment, dot(direction, product));
    for (std::size_t i = 0; i < x.size(); ++i) {
      x[i] += step * direction[i];
      gradient[i] += step * product[i];
    }
    progress.record(step, alignment);
    ++solution.iterations;
  }
  solution.leftover = dot(x, gradient);
  for (double& value : solution.leftover) value = -value;
  return solution;
}

}  // namespace bentray
