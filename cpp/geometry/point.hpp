// Points and vectors in the plane and in space.
#pragma once

#include <array>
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
inline Point left_of(Point a) { return {-a.y, a.x}; }

struct Point3 {
  double x = 0;
  double y = 0;
  double z = 0;

  [[nodiscard]] double operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
};

inline Point3 operator+(Point3 a, Point3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Point3 operator-(Point3 a, Point3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
inline Point3 operator*(double f, Point3 a) { return {f * a.x, f * a.y, f * a.z}; }
inline bool operator==(Point3 a, Point3 b) { return a.x == b.x && a.y == b.y && a.z == b.z; }
inline double dot(Point3 a, Point3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline Point3 scaled(Point3 a, Point3 by) { return {a.x * by.x, a.y * by.y, a.z * by.z}; }
inline Point plan_of(Point3 a) { return {a.x, a.y}; }

inline std::array<double, 2> coordinates(Point a) { return {a.x, a.y}; }
inline std::array<double, 3> coordinates(Point3 a) { return {a.x, a.y, a.z}; }

// In either dimension. A braced list is taken for a point in the plane.
template <class P = Point>
double norm(P a) {
  return std::sqrt(dot(a, a));
}
template <class P = Point>
double distance(P a, P b) {
  return norm(a - b);
}
template <class P = Point>
P between(P a, P b, double fraction) {
  return a + fraction * (b - a);
}

// The zero vector stays zero.
template <class P = Point>
P unit(P a) {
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
