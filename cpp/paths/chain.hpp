// A quadratic model of a path's time in the sideways moves of its vertices, and its least value.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "geometry/point.hpp"

namespace bentray {

// A vertex, which may move along one normal in the plane, and along two in space.
template <int D>
struct Joint {
  template <class Value>
  using Each = std::array<Value, D - 1>;

  Each<Vector<D>> normals;
  Each<double> force;            // minus the time's derivative along each normal
  Each<Each<double>> stiffness;  // its second derivatives
  Each<Each<double>> coupling;   // the mixed ones, with the next joint
  Each<double> least;
  Each<double> most;
  Each<double> move;
  Each<Each<double>> pivot;
  Each<std::int8_t> held;  // -1 or +1 while it is pressed against that bound

  [[nodiscard]] Vector<D> shift() const {
    Vector<D> sum = move[0] * normals[0];
    for (int a = 1; a < D - 1; ++a) sum = sum + move[a] * normals[a];
    return sum;
  }
  [[nodiscard]] double step() const {
    return D == 2 ? std::abs(move[0]) : norm(Point{move.front(), move.back()});
  }
  // The time that the move would save if the forces held.
  [[nodiscard]] double work() const {
    double sum = force[0] * move[0];
    for (int a = 1; a < D - 1; ++a) sum += force[a] * move[a];
    return sum;
  }
};

// Sets each move within its bounds, the two ends at zero. Returns the time that they should save.
template <int D>
double relax(std::vector<Joint<D>>& joints);

}  // namespace bentray
