// A shot ray: the ends of its steps, and where it leaves the domain.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "geometry/point.hpp"
#include "geometry/solid.hpp"
#include "paths/arrival.hpp"
#include "shooting/dense_output.hpp"

namespace bentray {

// A view of a ray's knots. If it arrived, its last step crosses the outline.
template <int D>
class BasicRay {
 public:
  BasicRay(const BasicKnot<D>* knots, std::size_t count, Status status)
      : knots_(knots), count_(count), status_(status) {}

  [[nodiscard]] const BasicKnot<D>* begin() const { return knots_; }
  [[nodiscard]] const BasicKnot<D>* end() const { return knots_ + count_; }
  [[nodiscard]] std::size_t size() const { return count_; }
  [[nodiscard]] const BasicKnot<D>& operator[](std::size_t i) const { return knots_[i]; }
  [[nodiscard]] const BasicKnot<D>& back() const { return knots_[count_ - 1]; }
  [[nodiscard]] Status status() const { return status_; }

  // Past its last knot the ray goes straight on.
  [[nodiscard]] BasicRayState<D> at(double length) const;

  // Where it leaves the domain; the last knot if it never does.
  [[nodiscard]] BasicRayState<D> exit(const DomainIn<D>& domain) const;

  // The largest curvature at any knot.
  [[nodiscard]] double sharpest_bend() const;

 private:
  const BasicKnot<D>* knots_;
  std::size_t count_;
  Status status_;
};

using Ray = BasicRay<2>;

}  // namespace bentray
