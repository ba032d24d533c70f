// What the core does with points, beyond their arithmetic.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "geometry/vector.hpp"

namespace bentray {

constexpr double kPi = 3.14159265358979323846;

template <int D>
std::array<double, D> coordinates(Vector<D> a) {
  std::array<double, D> values{};
  for (int k = 0; k < D; ++k) values[k] = a[k];
  return values;
}

// Of the coordinates.
template <int D>
double smallest(Vector<D> a) {
  return std::min(std::min(a.x, a.y), a[D - 1]);
}
template <int D>
double largest(Vector<D> a) {
  return std::max(std::max(a.x, a.y), a[D - 1]);
}

// How far along the segment from a to b its nearest point to p lies, from 0 to 1.
inline double nearest_fraction(Point a, Point b, Point p) {
  const double along = dot(p - a, b - a);
  const double whole = dot(b - a, b - a);
  if (along <= 0) return 0;
  return along >= whole ? 1 : along / whole;
}

inline double distance_to_segment(Point a, Point b, Point p) {
  return distance(between(a, b, nearest_fraction(a, b, p)), p);
}

}  // namespace bentray
