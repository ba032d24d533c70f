#include "solver/stencil.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>
#include <utility>

namespace bentray {
namespace {

constexpr std::size_t kCorners = 8;

// One group's second derivative, among the few nodes that it reads.
class Block {
 public:
  using Values = std::array<double, kCorners>;

  Block(const Differences& differences, const Curvature& curvature, std::size_t group) {
    for (std::size_t k = 0; k < differences.rows_per_group; ++k) {
      const std::size_t row = k * differences.groups + group;
      const std::int32_t first = differences.starts[row];
      const auto length = static_cast<std::size_t>(differences.starts[row + 1] - first);
      if (length > kCorners) throw std::invalid_argument(kRule);
      std::array<std::size_t, kCorners> places{};
      const double* factors = differences.factors + first;
      for (std::size_t i = 0; i < length; ++i) {
        const std::size_t at = places[i] = place_of(differences.nodes[first + i]);
        const double weighted = curvature.weights[group] * factors[i];
        sums_[at][at] += 0.5 * weighted * factors[i];
        for (std::size_t j = 0; j < i; ++j) sums_[at][places[j]] += weighted * factors[j];
        if (curvature.p == nullptr) continue;
        p_[at] += curvature.p[row] * factors[i];
        q_[at] += curvature.q[row] * factors[i];
      }
    }
  }

  // Calls visit(the earlier node, the step to the later, their coupling) for each pair.
  template <class Visit>
  void for_each_coupling(Visit visit) const {
    for (std::size_t i = 0; i < count_; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        const auto [early, late] = std::minmax(nodes_[i], nodes_[j]);
        visit(early, late - early, sums_[i][j] + sums_[j][i] - p_[i] * q_[j] - q_[i] * p_[j]);
      }
    }
  }

  static constexpr const char* kRule = "A group of differences must lie in one cell.";

 private:
  std::size_t place_of(std::size_t node) {
    for (std::size_t i = 0; i < count_; ++i) {
      if (nodes_[i] == node) return i;
    }
    if (count_ == kCorners) throw std::invalid_argument(kRule);
    nodes_[count_] = node;
    sums_[count_] = {};
    return count_++;
  }

  std::size_t count_ = 0;
  std::array<std::size_t, kCorners> nodes_{};
  std::array<Values, kCorners> sums_;  // half of the symmetric matrix; rows are cleared as needed
  Values p_{};
  Values q_{};
};

}  // namespace

Stencil::Stencil(std::vector<int> shape, const Differences& differences, const Curvature& curvature)
    : shape_(std::move(shape)), steps_{0} {
  if (shape_.size() < 2 || shape_.size() > 3 ||
      *std::min_element(shape_.begin(), shape_.end()) < 2) {
    throw std::invalid_argument("A penalty needs two or three axes, of two nodes or more.");
  }
  // A step forward along an axis goes with any step along those after it.
  for (auto count = shape_.rbegin(); count != shape_.rend(); size_ *= *count++) {
    const std::vector<std::size_t> within = steps_;
    steps_.push_back(size_);
    for (std::size_t k = 1; k < within.size(); ++k) {
      steps_.insert(steps_.end(), {size_ + within[k], size_ - within[k]});
    }
  }
  values_.resize(size_ * steps_.size());
  for (std::size_t group = 0; group < differences.groups; ++group) {
    Block(differences, curvature, group)
        .for_each_coupling([&](std::size_t node, std::size_t step, double value) {
          const auto slot = static_cast<std::size_t>(std::find(steps_.begin(), steps_.end(), step) -
                                                     steps_.begin());
          if (slot == steps_.size() || node >= size_ || node + step >= size_)
            throw std::invalid_argument(Block::kRule);
          values_[node * steps_.size() + slot] += static_cast<float>(value);
        });
  }
}

void Stencil::add(const Stencil& other) {
  if (shape_ != other.shape_) throw std::invalid_argument("The penalties are of different grids.");
  for (std::size_t i = 0; i < values_.size(); ++i) values_[i] += other.values_[i];
}

void Stencil::keep_unknowns(const std::vector<float>& scale) {
  for (std::size_t node = 0; node < size_; ++node) {
    for (std::size_t k = 0; k < steps_.size(); ++k) {
      const std::size_t other = node + steps_[k];
      if (scale[node] == 0 || other >= size_ || scale[other] == 0)
        values_[node * steps_.size() + k] = 0;
    }
  }
}

}  // namespace bentray
