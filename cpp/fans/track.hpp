// Where a traced ray lies, seen from a point.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "paths/path.hpp"

namespace bentray {

// A view of a path. Its queries bisect, so they take it to pass each point only once.
class Track {
 public:
  // `direction` is the launch's, of unit length: all that is known of a ray that never entered.
  Track(const Path& path, Point direction)
      : first_(path.data()), count_(path.size()), direction_(direction) {}

  struct Pass {
    double miss;      // positive if the point lies to the left; the ends go straight on
    double distance;  // to the path itself
  };

  [[nodiscard]] Pass pass(Point p) const {
    // The last chord whose start has p ahead of it. The nearest is that, or its end.
    const std::size_t i =
        last_chord([&](const Point* v) { return dot(p - v[0], v[1] - v[0]) > 0; });
    const Point along = unit(heading(i));
    const Point from = first_[i];
    const Point to = first_[std::min(i + 1, count_ - 1)];
    return {cross(along, p - from), distance(p, between(from, to, nearest_fraction(from, to, p)))};
  }

  // How far to the left of p it meets the line through p that is square to `axis`. NaN if it runs
  // against the axis there.
  [[nodiscard]] double crossing(Point p, Point axis) const {
    const std::size_t i = last_chord([&](const Point* v) { return dot(p - v[0], axis) > 0; });
    const Point along = heading(i);
    const double advance = dot(along, axis);
    return advance > 0 ? cross(along, first_[i] - p) / advance : std::nan("");
  }

 private:
  template <class Test>
  [[nodiscard]] std::size_t last_chord(Test test) const {
    std::size_t i = 0;
    for (std::size_t left = count_ - 1; left > 1; left -= left / 2) {
      i += test(first_ + i + left / 2) ? left / 2 : 0;
    }
    return i;
  }

  [[nodiscard]] Point heading(std::size_t i) const {
    return count_ < 2 || first_[i + 1] == first_[i] ? direction_ : first_[i + 1] - first_[i];
  }

  const Point* first_;
  std::size_t count_;
  Point direction_;
};

}  // namespace bentray
