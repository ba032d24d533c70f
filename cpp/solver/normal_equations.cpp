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
  Operator(const Sensitivity& matrix, const NormalEquations& system, const Execution& execution)
      : matrix_(matrix),
        system_(system),
        execution_(execution),
        penalty_(among_unknowns(system.penalty, system.scale)),
        nodes_(system.scale.size()),
        delays_(system.delay_penalty.size()),
        columns_(matrix.columns()),
        multilevel_(system.data_diagonal, penalty_),
        delay_gain_(system.delay_penalty) {
    for (std::size_t row = 0; row < matrix.rows(); ++row) {
      const Row terms = delay_row(row);
      for (const Entry* entry = terms.first; entry != terms.last; ++entry) {
        delay_gain_[entry->column] += system.weights[row] * entry->weight * entry->weight;
      }
    }
    for (float& gain : delay_gain_) gain = gain > 0 ? 1 / gain : 0;
  }

  // result = (J' W J + P) x, less J' b + c if `whole`; times = J x. One pass over the rays.
  void apply(const Float4s& x, bool whole, Float4s& result, Float4s& times) {
    for (std::size_t i = 0; i < nodes_; ++i) columns_[i] = system_.scale[i] * x[i];
    const Float4* delays = x.data() + nodes_;
    const std::size_t first_delay = columns_.size();
    const auto reply = [&](std::size_t row, Float4 product, Float4* delay_sums) {
      const Row terms = delay_row(row);
      times[row] = product + terms.times(delays);
      Float4 amount = system_.weights[row] * times[row];
      if (whole) amount = amount - system_.ray_side[row];
      terms.spread(amount, delay_sums);
      return amount;
    };
    matrix_.round_trip(columns_.data(), reply, delays_, sums_, execution_);

    for (std::size_t i = 0; i < nodes_; ++i) {
      result[i] = Float4{};
      if (system_.scale[i] == 0) continue;
      result[i] = system_.scale[i] * sums_[i] + penalty_.row_times(x.data(), i);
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
  [[nodiscard]] Row delay_row(std::size_t row) const {
    const auto& [starts, entries] = system_.delay_rows;
    return {row, entries.data() + starts[row], entries.data() + starts[row + 1]};
  }

  const Sensitivity& matrix_;
  const NormalEquations& system_;
  const Execution& execution_;
  Stencil penalty_;
  std::size_t nodes_;
  std::size_t delays_;
  Float4s columns_;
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

Solution solve(const Sensitivity& matrix, const NormalEquations& system, std::vector<Float4> start,
               const Stopping& stopping, const Execution& execution) {
  Operator normal(matrix, system, execution);
  Solution solution{std::move(start), Float4s(matrix.rows())};
  Float4s& x = solution.unknowns;
  normal.zero_what_is_fixed(x);

  Float4s gradient(x.size());
  Float4s scaled(x.size());
  Float4s direction(x.size());
  Float4s product(x.size());
  Float4s times(matrix.rows());
  normal.apply(x, true, gradient, solution.times);
  Doubles4 alignment{};
  Progress progress;
  while (solution.iterations < stopping.most_iterations && !progress.has_settled(stopping)) {
    normal.precondition(gradient, scaled);
    const Doubles4 before = std::exchange(alignment, dot(gradient, scaled));
    const Float4 memory = ratio(alignment, before);
    for (std::size_t i = 0; i < x.size(); ++i) direction[i] = memory * direction[i] - scaled[i];

    normal.apply(direction, false, product, times);
    const Float4 step = ratio(alignment, dot(direction, product));
    for (std::size_t i = 0; i < x.size(); ++i) {
      x[i] += step * direction[i];
      gradient[i] += step * product[i];
    }
    for (std::size_t i = 0; i < times.size(); ++i) solution.times[i] += step * times[i];
    progress.record(step, alignment);
    ++solution.iterations;
  }
  solution.leftover = dot(x, gradient);
  for (double& value : solution.leftover) value = -value;
  return solution;
}

}  // namespace bentray
