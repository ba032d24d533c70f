// How a ray's time changes with the numbers that describe wood.
#pragma once

#include <algorithm>
#include <cstddef>

#include "field/field.hpp"
#include "paths/path.hpp"

namespace bentray {

// The time along the path if the field had the metric `other`. By Fermat's principle a ray may be
// held fixed, except where it turns at the pith: that part must move with the pith.
inline double time_in_other_wood(const Field& field, const Metric& other, const Path& path) {
  if (path.empty()) return 0;
  const Point pith = field.metric().pith().value_or(Point{});
  const Point shift = other.pith().value_or(pith) - pith;
  const double reach = std::min(distance(path.front(), pith), distance(path.back(), pith));
  const auto moved = [&](Point p) {
    return distance(p, pith) < reach ? p + (1 - distance(p, pith) / reach) * shift : p;
  };
  double time = 0;
  for (std::size_t i = 1; i < path.size(); ++i) {
    const Point a = moved(path[i - 1]);
    const Point b = moved(path[i]);
    time += field.plain_mean_along(a, b).slowness * other.length(a, b);
  }
  return time;
}

}  // namespace bentray
