#include "shooting/ray.hpp"

#include <algorithm>
#include <cmath>

namespace bentray {

template <int D>
BasicRayState<D> BasicRay<D>::at(double length) const {
  const BasicKnot<D>& last = back();
  if (length >= last.length || count_ == 1) {
    const double beyond = length - last.length;
    return {length, last.position + beyond * last.direction, last.direction,
            last.time + beyond * last.slowness};
  }
  const BasicKnot<D>* to = std::partition_point(
      begin() + 1, end() - 1, [length](const BasicKnot<D>& k) { return k.length < length; });
  return dense_output(to[-1], *to, length);
}

template <int D>
BasicRayState<D> BasicRay<D>::exit(const DomainIn<D>& domain) const {
  if (status_ != Status::kArrived) return back();
  const BasicKnot<D>& from = knots_[count_ - 2];
  const BasicKnot<D>& to = back();
  const double margin = domain.margin();
  const auto height = [&](double length) {
    return domain.depth(dense_output(from, to, length).position) + 0.5 * margin;
  };

  // A ray that heads out from the outline needs no search.
  if (count_ == 2 && height(std::min(1e-8 * domain.size(), to.length)) < 0) return from;

  // A step may jump a narrow notch and end inside again: look just past where its chord leaves.
  double inside = from.length;
  double outside = to.length;
  if (!domain.is_convex()) {
    const double chord = inside + (outside - inside) * domain.reach(from.position, to.position);
    double past = 1e-6 * (outside - inside);
    while (chord + past < outside && height(chord + past) >= 0) past *= 2;
    if (chord + past >= outside && height(outside) >= 0) return dense_output(from, to, chord);
    outside = std::min(outside, chord + past);
  }

  // The Illinois rule. It bisects while the inner end lies on the outline, as at a launch, and
  // once it has proved slow, as along a thin strip, where the depth is level until the very end.
  double above = height(inside);
  double below = height(outside);
  int last_side = 0;
  for (int i = 0; i < 64 && outside - inside > margin; ++i) {
    const bool clear = i < 16 && above > margin && below < 0;
    const double guess = inside + (outside - inside) * (clear ? above / (above - below) : 0.5);
    const double here = height(guess);
    if (clear && std::abs(here) <= 0.25 * margin) return dense_output(from, to, guess);
    const int side = here >= 0 ? 1 : -1;
    (side > 0 ? inside : outside) = guess;
    (side > 0 ? above : below) = here;
    if (side == last_side) (side > 0 ? below : above) *= 0.5;
    last_side = side;
  }
  return dense_output(from, to, inside);
}

template <int D>
double BasicRay<D>::sharpest_bend() const {
  double sharpest = 0;
  for (const BasicKnot<D>& knot : *this)
    sharpest = std::max(sharpest, dot(knot.bend(), knot.bend()));
  return std::sqrt(sharpest);
}

template class BasicRay<2>;
template class BasicRay<3>;

}  // namespace bentray
