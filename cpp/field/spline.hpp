// The cubic B-spline that passes through the node values, with not-a-knot ends.
#pragma once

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

// The linear map from (nx, ny) node values to (nx + 2, ny + 2) coefficients, and its transpose.
// Coefficient (ix + 1, iy + 1) is centred on node (ix, iy).
class SplineFit {
 public:
  explicit SplineFit(const Grid& grid)
      : nx_(grid.nx), ny_(grid.ny), along_x_(line_program(nx_)), along_y_(line_program(ny_)) {}

  [[nodiscard]] std::size_t size() const { return (nx_ + 2) * (ny_ + 2); }

  template <class Value>
  void apply(const Value* nodes, Value* coefficients) const {
    std::vector<Value> half(nx_ * (ny_ + 2));
    std::vector<Value> work;
    for (std::size_t ix = 0; ix < nx_; ++ix) {
      run(along_y_, ny_, nodes + ix * ny_, &half[ix * (ny_ + 2)], 1, work);
    }
    for (std::size_t iy = 0; iy < ny_ + 2; ++iy) {
      run(along_x_, nx_, &half[iy], coefficients + iy, ny_ + 2, work);
    }
  }

  template <class Value>
  void transpose(const Value* coefficients, Value* nodes) const {
    std::vector<Value> half(nx_ * (ny_ + 2));
    std::vector<Value> work;
    for (std::size_t iy = 0; iy < ny_ + 2; ++iy) {
      run_backward(along_x_, nx_, coefficients + iy, &half[iy], ny_ + 2, work);
    }
    for (std::size_t ix = 0; ix < nx_; ++ix) {
      run_backward(along_y_, ny_, &half[ix * (ny_ + 2)], nodes + ix * ny_, 1, work);
    }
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

  std::size_t nx_;
  std::size_t ny_;
  Program along_x_;
  Program along_y_;
};

// The least and the greatest value that a spline with these coefficients can take on the grid.
std::pair<double, double> spline_bounds(const Grid& grid, const std::vector<double>& coefficients);

}  // namespace bentray
