// Points and vectors in the plane and in space. The kernels include this, so every function is
// always inlined: the linker then cannot mix up the builds for different instruction sets.
#pragma once

#define BENTRAY_INLINE [[gnu::always_inline]] inline

namespace bentray {

// The two points of Gauss's rule lie this share of an interval from its middle: 1 / sqrt(12).
constexpr double kGaussOffset = 0.28867513459481287;

template <int D>
struct Vector;

template <>
struct Vector<2> {
  double x = 0;
  double y = 0;

  BENTRAY_INLINE double operator[](int axis) const { return axis == 0 ? x : y; }
  BENTRAY_INLINE double& operator[](int axis) { return axis == 0 ? x : y; }
};

template <>
struct Vector<3> {
  double x = 0;
  double y = 0;
  double z = 0;

  BENTRAY_INLINE double operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
  BENTRAY_INLINE double& operator[](int axis) { return axis == 0 ? x : axis == 1 ? y : z; }
};

// Throughout the core, BasicThing<D> serves either dimension, and plain Thing is the plane's.
using Point = Vector<2>;
using Point3 = Vector<3>;

// A braced list alone is taken for a point in the plane.
template <int D = 2>
BENTRAY_INLINE Vector<D> operator+(Vector<D> a, Vector<D> b) {
  a.x += b.x;
  a.y += b.y;
  if constexpr (D == 3) a.z += b.z;
  return a;
}
template <int D = 2>
BENTRAY_INLINE Vector<D> operator-(Vector<D> a, Vector<D> b) {
  a.x -= b.x;
  a.y -= b.y;
  if constexpr (D == 3) a.z -= b.z;
  return a;
}
template <int D = 2>
BENTRAY_INLINE Vector<D> operator*(double factor, Vector<D> a) {
  a.x *= factor;
  a.y *= factor;
  if constexpr (D == 3) a.z *= factor;
  return a;
}
// Axis by axis.
template <int D = 2>
BENTRAY_INLINE Vector<D> scaled(Vector<D> a, Vector<D> by) {
  a.x *= by.x;
  a.y *= by.y;
  if constexpr (D == 3) a.z *= by.z;
  return a;
}
template <int D = 2>
BENTRAY_INLINE double dot(Vector<D> a, Vector<D> b) {
  double sum = a.x * b.x + a.y * b.y;
  if constexpr (D == 3) sum += a.z * b.z;
  return sum;
}
template <int D = 2>
BENTRAY_INLINE bool operator==(Vector<D> a, Vector<D> b) {
  return a.x == b.x && a.y == b.y && a[D - 1] == b[D - 1];
}

template <int D = 2>
BENTRAY_INLINE double norm(Vector<D> a) {
  return __builtin_sqrt(dot(a, a));
}
template <int D = 2>
BENTRAY_INLINE double distance(Vector<D> a, Vector<D> b) {
  return norm(a - b);
}
template <int D = 2>
BENTRAY_INLINE Vector<D> between(Vector<D> a, Vector<D> b, double fraction) {
  return a + fraction * (b - a);
}
// The zero vector stays zero.
template <int D = 2>
BENTRAY_INLINE Vector<D> unit(Vector<D> a) {
  const double length = norm(a);
  return length > 0 ? (1 / length) * a : a;
}
// The part of a that is square to a direction of unit length.
template <int D>
BENTRAY_INLINE Vector<D> across(Vector<D> a, Vector<D> direction) {
  return a - dot(a, direction) * direction;
}

// Seen from above, and back again at the height zero.
template <int D>
BENTRAY_INLINE Point plan_of(Vector<D> a) {
  return {a.x, a.y};
}
template <int D>
BENTRAY_INLINE Vector<D> from_plan(Point a) {
  return {a.x, a.y};
}

BENTRAY_INLINE Point left_of(Point a) { return {-a.y, a.x}; }
BENTRAY_INLINE double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
BENTRAY_INLINE Point3 cross(Point3 a, Point3 b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

// A unit vector square to a direction of unit length. It leans toward `lean` where that is clear,
// and otherwise upward.
BENTRAY_INLINE Point3 normal_toward(Point3 lean, Point3 direction) {
  const Point3 aside = across(lean, direction);
  if (dot(aside, aside) > 1e-12 * dot(lean, lean) + 1e-200) return unit(aside);
  return unit(
      across(direction.z * direction.z < 0.9 ? Point3{0, 0, 1} : Point3{1, 0, 0}, direction));
}

}  // namespace bentray
