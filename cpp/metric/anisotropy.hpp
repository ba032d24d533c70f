// How slowness depends on direction. The kernels include this, so its functions are static: the
// linker then cannot mix up the builds for different instruction sets.
#pragma once

namespace bentray {

// Slowness is that along an axis, times a profile of the angle from it.
struct Anisotropy {
  enum Kind : unsigned char { kNone, kElliptic, kWood };
  Kind kind = kNone;
  double ratio = 1;  // the speed along the axis over that across it
  double bulge = 0;  // by this share, slowness at 45 degrees exceeds the ellipse's
  double x = 0;      // an ellipse's axis, of unit length; or the pith, from which wood's radiates
  double y = 0;
};

// A function's value, and its first two derivatives.
struct Profile {
  double value;
  double slope;
  double curve;
};

// The profile, as a function of the squared sine of the angle from the axis.
[[gnu::always_inline]] static inline Profile profile_by_sine(const Anisotropy& of, double w) {
  const double spread = of.ratio * of.ratio - 1;
  const double ellipse = __builtin_sqrt(1 + spread * w);
  const double rise = 0.5 * spread / ellipse;
  const double lobe = 1 + 4 * of.bulge * w * (1 - w);
  const double lobe_rise = 4 * of.bulge * (1 - 2 * w);
  return {ellipse * lobe, rise * lobe + ellipse * lobe_rise,
          2 * rise * lobe_rise - rise * rise / ellipse * lobe - 8 * of.bulge * ellipse};
}

// The profile, as a function of the angle itself.
[[gnu::always_inline]] static inline Profile profile_by_angle(const Anisotropy& of, double cosine,
                                                              double sine) {
  const Profile p = profile_by_sine(of, sine * sine);
  const double twice = 2 * sine * cosine;
  return {p.value, p.slope * twice, p.curve * twice * twice + 2 * p.slope * (1 - 2 * sine * sine)};
}

// The axis at a point, and the gradient of its angle.
struct Axis {
  double x;
  double y;
  double turn_x;
  double turn_y;
};

[[gnu::always_inline]] static inline Axis axis_at(const Anisotropy& of, double x, double y) {
  const bool is_wood = of.kind == Anisotropy::kWood;
  // The tiny shift gives the pith itself an axis.
  const double dx = is_wood ? x - of.x + 1e-100 : of.x;
  const double dy = is_wood ? y - of.y : of.y;
  const double per_radius = 1 / __builtin_sqrt(dx * dx + dy * dy);
  const double turn = is_wood ? per_radius * per_radius : 0;
  return {dx * per_radius, dy * per_radius, -dy * turn, dx * turn};
}

// Replaces the slowness n and its gradient by those of the isotropic medium in which a ray heading
// along u would bend and gain time alike. The bend is that of the Euler-Lagrange equation.
[[gnu::always_inline]] static inline void as_felt_by_ray(const Anisotropy& of, double x, double y,
                                                         double ux, double uy, double& n,
                                                         double& gx, double& gy) {
  const Axis axis = axis_at(of, x, y);
  const Profile g = profile_by_angle(of, axis.x * ux + axis.y * uy, axis.x * uy - axis.y * ux);
  const double ahead = (gx * ux + gy * uy) / n;
  const double aside = (gy * ux - gx * uy) / n;
  const double turn_ahead = axis.turn_x * ux + axis.turn_y * uy;
  const double turn_aside = axis.turn_y * ux - axis.turn_x * uy;
  const double bend = (g.value * aside - g.slope * (ahead + turn_aside) + g.curve * turn_ahead) /
                      (g.value + g.curve);
  const double gain = ahead + g.slope / g.value * (bend - turn_ahead);
  n *= g.value;
  gx = n * (gain * ux - bend * uy);
  gy = n * (gain * uy + bend * ux);
}

}  // namespace bentray
