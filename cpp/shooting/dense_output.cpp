#include "shooting/dense_output.hpp"

namespace bentray {
namespace {

// The quintic on [0, 1] with given values and first two derivatives at both ends.
template <class Value>
class Quintic {
 public:
  Quintic(Value start, Value slope, Value curve, Value end, Value end_slope, Value end_curve)
      : c0_(start), c1_(slope), c2_(0.5 * curve) {
    const Value gap = end - start - slope - c2_;
    const Value slope_gap = end_slope - slope - curve;
    const Value curve_gap = end_curve - curve;
    c3_ = 10 * gap - 4 * slope_gap + 0.5 * curve_gap;
    c4_ = 7 * slope_gap - 15 * gap - curve_gap;
    c5_ = 6 * gap - 3 * slope_gap + 0.5 * curve_gap;
  }
  [[nodiscard]] Value value(double t) const {
    return c0_ + t * (c1_ + t * (c2_ + t * (c3_ + t * (c4_ + t * c5_))));
  }
  [[nodiscard]] Value slope(double t) const {
    return c1_ + t * (2 * c2_ + t * (3 * c3_ + t * (4 * c4_ + (5 * t) * c5_)));
  }

 private:
  Value c0_, c1_, c2_, c3_, c4_, c5_;
};

}  // namespace

template <int D>
BasicRayState<D> dense_output(const BasicKnot<D>& from, const BasicKnot<D>& to, double length) {
  const double h = to.length - from.length;
  const double t = (length - from.length) / h;
  const Quintic<Vector<D>> position(from.position, h * from.direction, h * h * from.bend(),
                                    to.position, h * to.direction, h * h * to.bend());
  const Quintic<double> time(from.time, h * from.slowness,
                             h * h * dot(from.gradient, from.direction), to.time, h * to.slowness,
                             h * h * dot(to.gradient, to.direction));
  return {length, position.value(t), (1 / h) * position.slope(t), time.value(t)};
}

template BasicRayState<2> dense_output(const BasicKnot<2>&, const BasicKnot<2>&, double);
template BasicRayState<3> dense_output(const BasicKnot<3>&, const BasicKnot<3>&, double);

}  // namespace bentray
