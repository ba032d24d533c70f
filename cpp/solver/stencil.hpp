// A symmetric matrix that couples each node with those of the cells round it: a penalty's Hessian.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace bentray {

// A sparse difference operator D, by compressed rows. The rows form groups, each of which reads
// the corners of one cell; row k of group g is number k * groups + g.
struct Differences {
  const std::int32_t* starts;
  const std::int32_t* nodes;
  const double* factors;
  std::size_t groups;
  std::size_t rows_per_group;
};

// The second derivative of a penalty by the differences of one group: weight * I - (p q' + q p').
struct Curvature {
  const double* weights;  // for each group
  const double* p;        // for each row, or null
  const double* q;
};

// Each node holds its couplings with itself and with the later half of its neighbours.
class Stencil {
 public:
  // D' C D, on a grid of two or three axes. Throws std::invalid_argument if a group reads more than
  // one cell.
  Stencil(std::vector<int> shape, const Differences& differences, const Curvature& curvature);

  [[nodiscard]] const std::vector<int>& shape() const { return shape_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] float diagonal(std::size_t node) const { return values_[node * steps_.size()]; }

  // Adds one of the same shape.
  void add(const Stencil& other);
  // Drops the rows and columns of the nodes whose `scale` is zero.
  void keep_unknowns(const std::vector<float>& scale);

  template <class Value>
  Value row_times(const Value* x, std::size_t node) const {
    return shape_.size() == 2 ? row_times<5>(x, node) : row_times<14>(x, node);
  }

 private:
  template <std::size_t Width, class Value>
  Value row_times(const Value* x, std::size_t node) const {
    const float* own = &values_[node * Width];
    Value sum = own[0] * x[node];
#pragma GCC unroll 13
    for (std::size_t k = 1; k < Width; ++k) {
      const std::size_t step = steps_[k];
      if (node + step < size_) sum += own[k] * x[node + step];
      if (node >= step) sum += values_[(node - step) * Width + k] * x[node - step];
    }
    return sum;
  }

  std::vector<int> shape_;
  std::size_t size_ = 1;
  std::vector<std::size_t> steps_;  // from a node's index to its own, and to those neighbours'
  std::vector<float> values_;
};

}  // namespace bentray
