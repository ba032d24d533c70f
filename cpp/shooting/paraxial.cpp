#include "shooting/paraxial.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace bentray {
namespace {

template <int D>
double ahead(const BasicRayState<D>& state, Vector<D> receiver) {
  return dot(receiver - state.position, state.direction);
}

}  // namespace

template <int D>
const BasicKnot<D>* knot_before_foot(const BasicRay<D>& ray, Vector<D> receiver, bool gentle) {
  if (gentle) {
    if (ahead(ray[0], receiver) <= 0) return nullptr;
    const auto* before = ray.begin();
    for (std::size_t left = ray.size(); left > 1; left -= left / 2) {
      before += ahead(before[left / 2], receiver) > 0 ? left / 2 : 0;
    }
    return before;
  }
  const BasicKnot<D>* best = nullptr;
  double least = std::numeric_limits<double>::infinity();
  for (const auto* knot = ray.begin(); knot != ray.end(); ++knot) {
    const bool last = knot + 1 == ray.end();
    if (ahead(*knot, receiver) <= 0 || (!last && ahead(knot[1], receiver) > 0)) continue;
    const double gap = last ? distance(knot->position, receiver)
                            : norm(across(receiver - knot->position, knot->direction));
    if (gap < least) {
      least = gap;
      best = knot;
    }
  }
  return best;
}

double rough_miss(const Ray& ray, const Knot* before, Point receiver) {
  const double miss = cross(before->direction, receiver - before->position);
  // In a uniform medium a ray may hit exactly, and then rounding decides the sign.
  double doubt = 1e-9 * (ray.back().length + std::abs(ahead(*before, receiver)));
  if (before + 1 != ray.end()) {
    const double later = cross(before[1].direction, receiver - before[1].position);
    const double turn = std::abs(cross(before->direction, before[1].direction));
    doubt += std::abs(miss - later) + turn * (before[1].length - before->length);
  }
  return std::abs(miss) > 2 * doubt ? miss : 0;
}

Foot find_foot(const Ray& ray, const Knot* before, Point receiver) {
  const double to_go = ahead(*before, receiver);
  RayState state{};
  if (before + 1 == ray.end()) {
    state = ray.at(before->length + to_go);
  } else {
    // One secant step will do: `interpolate` makes up for what is left along the ray.
    const double fraction = to_go / (to_go - ahead(before[1], receiver));
    state = dense_output(*before, before[1],
                         before->length + fraction * (before[1].length - before->length));
  }
  return {state, cross(state.direction, receiver - state.position)};
}

template <int D>
double carried_time(const BasicField<D>& field, const BasicRayState<D>& from, Vector<D> arriving,
                    Vector<D> to, double slowness) {
  // The trapezoid rule on the slowness vector, in the form that is exact for a circular front.
  if (const auto& metric = field.metric(); !metric.is_isotropic()) {
    const Vector<D> early =
        field.slowness(from.position) * metric.momentum(from.position, from.direction);
    const Vector<D> late = metric.momentum(to, arriving);
    const double cosine = dot(metric.momentum(to, from.direction), arriving) / dot(late, arriving);
    return dot(early + field.slowness(to) * late, to - from.position) / std::max(1 + cosine, 0.1);
  }
  const double alike = std::max(1 + dot(from.direction, arriving), 0.1);
  return slowness * dot(from.direction + arriving, to - from.position) / alike;
}

Estimate interpolate(const Field& field, const Foot& a, const Foot& b, Point receiver,
                     double slowness) {
  const double fraction = a.miss == b.miss ? 0 : a.miss / (a.miss - b.miss);
  const Point arriving = unit(between(a.state.direction, b.state.direction, fraction));

  const double carry_a = carried_time(field, a.state, arriving, receiver, slowness);
  const double carry_b = carried_time(field, b.state, arriving, receiver, slowness);
  const double gap = b.state.time + carry_b - (a.state.time + carry_a);

  // This weight cancels the third-order errors of the two, and their gap gauges the rest. The
  // gap also vanishes by symmetry, so the bend of the front is charged as well.
  const double weight = fraction * fraction * (3 - 2 * fraction);
  const double between_rays = fraction * (1 - fraction);
  const double spread = distance(a.state.direction, b.state.direction);
  const double width = std::abs(a.miss - b.miss);
  const double error =
      between_rays * between_rays * (2 * std::abs(gap) + 0.25 * slowness * width * spread * spread);
  return {a.state.time + carry_a + weight * gap, error, fraction, std::abs(gap)};
}

template const BasicKnot<2>* knot_before_foot(const BasicRay<2>&, Vector<2>, bool);
template double carried_time(const BasicField<2>&, const BasicRayState<2>&, Vector<2>, Vector<2>,
                             double);
template const BasicKnot<3>* knot_before_foot(const BasicRay<3>&, Vector<3>, bool);
template double carried_time(const BasicField<3>&, const BasicRayState<3>&, Vector<3>, Vector<3>,
                             double);

}  // namespace bentray
