// How slowness depends on direction. The kernels include this, so its functions are always inlined.
#pragma once

#include "geometry/vector.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array has inline functions.
namespace bentray {

// Slowness is that along an axis, times a profile of the angle from it.
struct Anisotropy {
  enum Kind : unsigned char { kNone, kElliptic, kWood };
  Kind kind = kNone;
  double ratio = 1;  // the speed along the axis over that across it
  double bulge = 0;  // by this share, slowness at 45 degrees exceeds the ellipse's
  // An ellipse's axis, of unit length; or the upright pith, from which wood's radiates.
  double x = 0;
  double y = 0;
  double z = 0;
  double grain = 1;  // wood's speed along the pith over that along the radius
};

template <int D>
BENTRAY_INLINE Vector<D> axis_or_pith(const Anisotropy& of) {
  Vector<D> given{of.x, of.y};
  if constexpr (D == 3) given.z = of.z;
  return given;
}

// A function's value, and its first two derivatives.
struct Profile {
  double value;
  double slope;
  double curve;
};

// The profile, as a function of the squared sine of the angle from the axis.
BENTRAY_INLINE Profile profile_by_sine(const Anisotropy& of, double w) {
  const double spread = of.ratio * of.ratio - 1;
  const double ellipse = __builtin_sqrt(1 + spread * w);
  const double rise = 0.5 * spread / ellipse;
  const double lobe = 1 + 4 * of.bulge * w * (1 - w);
  const double lobe_rise = 4 * of.bulge * (1 - 2 * w);
  return {ellipse * lobe, rise * lobe + ellipse * lobe_rise,
          2 * rise * lobe_rise - rise * rise / ellipse * lobe - 8 * of.bulge * ellipse};
}

// The profile, as a function of the angle itself.
BENTRAY_INLINE Profile profile_by_angle(const Anisotropy& of, double cosine, double sine) {
  const Profile p = profile_by_sine(of, sine * sine);
  const double twice = 2 * sine * cosine;
  return {p.value, p.slope * twice, p.curve * twice * twice + 2 * p.slope * (1 - 2 * sine * sine)};
}

// The metric F(x, u) of a step u from x, expanded about a heading of unit length.
template <int D>
struct LocalMetric {
  double factor;       // F
  Vector<D> momentum;  // its gradient by u
  // Its Hessian by u is the sum of stiffness * side side'. The sides are square to the heading.
  Vector<D> sides[D - 1];
  double stiffness[D - 1];
  // In wood the axis turns from place to place. These are F's gradient by x, and the rate at which
  // the momentum changes along a straight line.
  Vector<D> gradient;
  Vector<D> drift;
};

BENTRAY_INLINE LocalMetric<2> local_metric(const Anisotropy& of, Point at, Point heading) {
  const bool is_wood = of.kind == Anisotropy::kWood;
  // The tiny shift gives the pith itself an axis.
  const Point radial{is_wood ? at.x - of.x + 1e-100 : of.x, is_wood ? at.y - of.y : of.y};
  const double per_radius = 1 / norm(radial);
  const Point axis = per_radius * radial;
  const Point turn = (is_wood ? per_radius : 0) * left_of(axis);  // the gradient of its angle
  const Profile g = profile_by_angle(of, dot(axis, heading), cross(axis, heading));
  const Point left = left_of(heading);
  return {g.value,         g.value * heading + g.slope * left,
          {left},          {g.value + g.curve},
          -g.slope * turn, -dot(turn, heading) * (g.slope * heading + g.curve * left)};
}

// An ellipsoid is the plane's metric spun about its axis. Wood is the plane's metric across the
// grain, joined to the step along it as by Pythagoras.
BENTRAY_INLINE LocalMetric<3> local_metric(const Anisotropy& of, Point3 at, Point3 heading) {
  if (of.kind != Anisotropy::kWood) {
    const Point3 axis = axis_or_pith<3>(of);
    const Point3 away = normal_toward(-1 * axis, heading);
    const double cosine = dot(axis, heading);
    const double sine = -dot(axis, away);
    const Profile g = profile_by_angle(of, cosine, sine);
    const double round = 2 * profile_by_sine(of, sine * sine).slope * cosine * cosine;
    return {g.value,
            g.value * heading + g.slope * away,
            {away, cross(heading, away)},
            {g.value + g.curve, g.value + round},
            {},
            {}};
  }
  // The tiny shift gives an upright ray a bearing.
  const Point bearing{heading.x + 1e-100, heading.y};
  const double level = norm(bearing);
  const LocalMetric<2> section = local_metric(of, plan_of(at), (1 / level) * bearing);
  const double flat = level * section.factor;
  const double up = heading.z / of.grain;
  const double factor = __builtin_sqrt(flat * flat + up * up);
  const double cosine = flat / factor;
  const double sine = up / factor;
  const Point3 outward = from_plan<3>(section.momentum);
  const Point3 upward{0, 0, 1 / of.grain};
  const Point3 tilt = sine * outward - cosine * upward;
  const double growth = level * dot(section.gradient, bearing);
  return {factor,
          cosine * outward + sine * upward,
          {from_plan<3>(section.sides[0]), tilt},
          {section.factor * section.stiffness[0] / factor, 1 / factor},
          (cosine * level) * from_plan<3>(section.gradient),
          (cosine * level) * from_plan<3>(section.drift) + (sine * growth / factor) * tilt};
}

// Replaces the slowness n and its gradient by those of the isotropic medium in which a ray with
// this heading would bend and gain time alike. The bend is that of the Euler-Lagrange equation.
template <int D>
BENTRAY_INLINE void as_felt_by_ray(const Anisotropy& of, Vector<D> at, Vector<D> heading, double& n,
                                   Vector<D>& gradient) {
  // Not const: GCC would keep it in memory, and then take the lanes of a packet one by one.
  LocalMetric<D> f = local_metric(of, at, heading);
  const Vector<D> relative = (1 / n) * gradient;
  const double ahead = dot(relative, heading);
  const Vector<D> force = f.factor * relative - ahead * f.momentum + f.gradient - f.drift;
  Vector<D> bend{};
#pragma GCC unroll 2
  for (int k = 0; k < D - 1; ++k) {
    // The Hessian's inverse takes the basis that is dual to its sides.
    Vector<D> dual = f.sides[k];
    if constexpr (D == 3) {
      dual = cross(f.sides[1 - k], heading);
      dual = (1 / dot(dual, f.sides[k])) * dual;
    }
    bend = bend + (dot(dual, force) / f.stiffness[k]) * dual;
  }
  const double gain = ahead + (dot(f.momentum, bend) + dot(f.gradient, heading)) / f.factor;
  n *= f.factor;
  gradient = n * (gain * heading + bend);
}

}  // namespace bentray
// NOLINTEND(modernize-avoid-c-arrays)
