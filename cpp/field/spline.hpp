// The cubic B-spline that passes through the node values, with not-a-knot ends.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>
#include <vector>

#include "geometry/grid.hpp"

namespace bentray {

// The four B-splines that overlap a cell, at fraction f of the way across it.
template <class Value>
std::array<Value, 4> spline_weights(Value f) {
  const Value g = 1 - f;
  return {g * g * g * (1.0 / 6), 2.0 / 3 - f * f * (1 - 0.5 * f), 2.0 / 3 - g * g * (1 - 0.5 * g),
          f * f * f * (1.0 / 6)};
}

template <class Value>
std::array<Value, 4> spline_slopes(Value f) {
  const Value g = 1 - f;
  return {-0.5 * g * g, f * (1.5 * f - 2), g * (2 - 1.5 * g), 0.5 * f * f};
}

// The linear map from node values to coefficients, two more along each axis, and its transpose.
// Coefficient (ix + 1, iy + 1) is centred on node (ix, iy), and likewise in space.
class SplineFit {
 public:
  explicit SplineFit(const std::vector<int>& shape) : shape_(shape.begin(), shape.end()) {
    for (const std::size_t count : shape_) programs_.push_back(line_program(count));
  }
  template <int D>
  explicit SplineFit(const BasicGrid<D>& grid)
      : SplineFit(std::vector(grid.shape.begin(), grid.shape.end())) {}

  [[nodiscard]] std::size_t size() const { return (shape_[0] + 2) * stride(0); }

  // The least and the greatest value that a spline with these coefficients can take on the grid.
  [[nodiscard]] std::pair<double, double> bounds(const std::vector<double>& coefficients) const;

  // One axis at a time, the last first. The two arrays may be the same.
  template <class Value>
  void apply(const Value* nodes, Value* coefficients) const {
    const std::size_t last = shape_.size() - 1;
    std::vector<Value> from(nodes, nodes + lines_before(last) * shape_[last]);
    std::vector<Value> work;
    for (std::size_t axis = last + 1; axis-- > 0;) {
      std::vector<Value> to(from.size() / shape_[axis] * (shape_[axis] + 2));
      for_each_line(axis, [&](std::size_t of_nodes, std::size_t of_coefficients) {
        run(programs_[axis], shape_[axis], &from[of_nodes], &to[of_coefficients], stride(axis),
            work);
      });
      from = std::move(to);
    }
    std::copy(from.begin(), from.end(), coefficients);
  }

  template <class Value>
  void transpose(const Value* coefficients, Value* nodes) const {
    std::vector<Value> from(coefficients, coefficients + size());
    std::vector<Value> work;
    for (std::size_t axis = 0; axis < shape_.size(); ++axis) {
      std::vector<Value> to(from.size() / (shape_[axis] + 2) * shape_[axis]);
      for_each_line(axis, [&](std::size_t of_nodes, std::size_t of_coefficients) {
        run_backward(programs_[axis], shape_[axis], &from[of_coefficients], &to[of_nodes],
                     stride(axis), work);
      });
      from = std::move(to);
    }
    std::copy(from.begin(), from.end(), nodes);
  }

 private:
  // work[to] += weight * work[from], on n values followed by n + 2 coefficients. A list of such
  // steps is transposed exactly by running it backward with the two indices swapped.
  struct Step {
    std::size_t to;
    std::size_t from;
    double weight;
  };
  using Program = std::vector<Step>;

  static Program line_program(std::size_t n);
  void widen_bounds(std::size_t axis, const double* coefficients, double* work,
                    std::pair<double, double>& bounds) const;

  template <class Value>
  static void run(const Program& program, std::size_t n, const Value* in, Value* out,
                  std::size_t stride, std::vector<Value>& work) {
    work.assign(2 * n + 2, Value{});
    for (std::size_t i = 0; i < n; ++i) work[i] = in[i * stride];
    for (const Step& step : program) work[step.to] += step.weight * work[step.from];
    for (std::size_t i = 0; i < n + 2; ++i) out[i * stride] = work[n + i];
  }

  template <class Value>
  static void run_backward(const Program& program, std::size_t n, const Value* in, Value* out,
                           std::size_t stride, std::vector<Value>& work) {
    work.assign(2 * n + 2, Value{});
    for (std::size_t i = 0; i < n + 2; ++i) work[n + i] = in[i * stride];
    for (auto step = program.rbegin(); step != program.rend(); ++step) {
      work[step->from] += step->weight * work[step->to];
    }
    for (std::size_t i = 0; i < n; ++i) out[i * stride] = work[i];
  }

  // While an axis is worked on, those before it count nodes, and those after it coefficients.
  [[nodiscard]] std::size_t lines_before(std::size_t axis) const {
    std::size_t count = 1;
    for (std::size_t k = 0; k < axis; ++k) count *= shape_[k];
    return count;
  }
  [[nodiscard]] std::size_t stride(std::size_t axis) const {
    std::size_t count = 1;
    for (std::size_t k = axis + 1; k < shape_.size(); ++k) count *= shape_[k] + 2;
    return count;
  }
  template <class Visit>
  void for_each_line(std::size_t axis, Visit visit) const {
    const std::size_t step = stride(axis);
    for (std::size_t outer = 0; outer < lines_before(axis); ++outer) {
      for (std::size_t inner = 0; inner < step; ++inner) {
        visit(outer * shape_[axis] * step + inner, outer * (shape_[axis] + 2) * step + inner);
      }
    }
  }

  std::vector<std::size_t> shape_;
  std::vector<Program> programs_;
};

}  // namespace bentray
