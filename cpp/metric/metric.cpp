#include "metric/metric.hpp"

#include <algorithm>
#include <cmath>

namespace bentray {
namespace {

double least_profile(const Anisotropy& of) {
  return std::min(of.ratio, 1.0) * std::min(1 + of.bulge, 1.0);
}

double most_profile(const Anisotropy& of) {
  return std::max(of.ratio, 1.0) * std::max(1 + of.bulge, 1.0);
}

// By the profile alone, which in wood holds across the grain.
template <int D>
Stretch<D> stretch_about_axis(const Anisotropy& of, Vector<D> a, Vector<D> b) {
  const Vector<D> step = b - a;
  const double square = dot(step, step);
  if (!(square > 0)) return {};

  // How far the step goes along the axis: in wood, how much its radius grows.
  const Vector<D> given = axis_or_pith<D>(of);
  Vector<D> start_axis = given;
  Vector<D> end_axis = given;
  double along = dot(given, step);
  if (of.kind == Anisotropy::kWood) {
    start_axis = unit(a - given);
    end_axis = unit(b - given);
    along = dot(step, (a - given) + (b - given)) / (distance(a, given) + distance(b, given));
  }
  const double share = along / square;
  const Profile g = profile_by_sine(of, std::max(1 - share * along, 0.0));
  const double pull = 2 * g.slope * share;
  return {g.value, pull * (start_axis - share * step), pull * (share * step - end_axis)};
}

// The steps across the grain and along it join as by Pythagoras.
Stretch<3> with_grain(const Stretch<2>& section, Point3 step, double grain) {
  const double square = dot(step, step);
  if (!(square > 0)) return {};
  const Point level = plan_of(step);
  const Point3 weights{section.factor * section.factor, section.factor * section.factor,
                       1 / (grain * grain)};
  const double factor = std::sqrt(dot(scaled(step, weights), step) / square);
  const double per_length = 1 / (factor * square);
  const Point3 by_step = per_length * (scaled(step, weights) - factor * factor * step);
  const double share = per_length * section.factor * dot(level, level);
  return {factor, share * from_plan<3>(section.by_start) - by_step,
          share * from_plan<3>(section.by_end) + by_step};
}

}  // namespace

template <int D>
double BasicMetric<D>::least() const {
  return std::min(least_profile(anisotropy_), 1 / anisotropy_.grain);
}

template <int D>
double BasicMetric<D>::most() const {
  return std::max(most_profile(anisotropy_), 1 / anisotropy_.grain);
}

template <int D>
Vector<D> BasicMetric<D>::along_axes() const {
  Vector<D> factors;
  for (int k = 0; k < D; ++k) {
    Vector<D> step;
    step[k] = 1;
    factors[k] = is_uniform() || k == 2 ? length({}, step) : std::sqrt(anisotropy_.ratio);
  }
  return factors;
}

template <int D>
Stretch<D> BasicMetric<D>::stretch(Vector<D> a, Vector<D> b) const {
  if (is_isotropic()) return {};
  if constexpr (D == 3) {
    if (!is_uniform()) {
      return with_grain(stretch_about_axis(anisotropy_, plan_of(a), plan_of(b)), b - a,
                        anisotropy_.grain);
    }
  }
  return stretch_about_axis(anisotropy_, a, b);
}

template <int D>
std::optional<Vector<D>> BasicMetric<D>::pith_between(Vector<D> a, Vector<D> b) const {
  if (is_uniform()) return std::nullopt;
  const Point pith = axis_or_pith<2>(anisotropy_);
  const double inward = distance(plan_of(a), pith);
  Vector<D> touch = between(a, b, inward / (inward + distance(plan_of(b), pith) + 1e-300));
  touch.x = pith.x;
  touch.y = pith.y;
  return touch;
}

template <int D>
bool BasicMetric<D>::is_short(Vector<D> a, Vector<D> b, double tolerance) const {
  if (is_uniform()) return true;
  // A turn of phi costs at most about (ratio^2 - 1) phi^2 / 24 of the length.
  const Point pith = axis_or_pith<2>(anisotropy_);
  const Point chord = unit(plan_of(a) - pith) - unit(plan_of(b) - pith);
  const double ratio = most_profile(anisotropy_) / least_profile(anisotropy_);
  return (ratio * ratio - 1) * dot(chord, chord) <= 24 * tolerance;
}

template <int D>
Vector<D> BasicMetric<D>::momentum(Vector<D> at, Vector<D> heading) const {
  return is_isotropic() ? heading : local_metric(anisotropy_, at, heading).momentum;
}

template class BasicMetric<2>;
template class BasicMetric<3>;

}  // namespace bentray
