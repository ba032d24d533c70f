// Points and vectors in the plane.
#pragma once

#include <cmath>

namespace bentray {

constexpr double kPi = 3.14159265358979323846;

struct Point {
  double x = 0;
  double y = 0;
};

inline Point operator+(Point a, Point b) { return {a.x + b.x, a.y + b.y}; }
inline Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y}; }
inline Point operator*(double factor, Point a) { return {factor * a.x, factor * a.y}; }
inline bool operator==(Point a, Point b) { return a.x == b.x && a.y == b.y; }

inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
inline double norm(Point a) { return std::sqrt(dot(a, a)); }
inline double distance(Point a, Point b) { return norm(a - b); }
inline Point left_of(Point a) { return {-a.y, a.x}; }
inline Point between(Point a, Point b, double fraction) { return a + fraction * (b - a); }

// The zero vector stays zero.
inline Point unit(Point a) {
  const double length = norm(a);
  return length > 0 ? (1 / length) * a : a;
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
