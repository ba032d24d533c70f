// How a ray's time changes with the numbers that describe anisotropy.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "field/field.hpp"
#include "paths/path.hpp"

namespace bentray {

// Adds to `times` the time along the path if the field had each of the other metrics. By Fermat's
// principle a ray may be held fixed, except where it turns at a pith: that part must move with it.
template <int D>
void add_times_under(const BasicField<D>& field, const std::vector<BasicMetric<D>>& others,
                     const BasicPath<D>& path, double* times) {
  if (path.empty()) return;
  const Point pith = field.metric().pith().value_or(Point{});
  const auto radius = [pith](Vector<D> p) { return distance(plan_of(p), pith); };
  const double reach = std::min(radius(path.front()), radius(path.back()));
  for (std::size_t i = 1; i < path.size(); ++i) {
    const double slowness = field.plain_mean_along(path[i - 1], path[i]).slowness;
    for (std::size_t k = 0; k < others.size(); ++k) {
      const Vector<D> shift = from_plan<D>(others[k].pith().value_or(pith) - pith);
      if (shift == Vector<D>{}) {
        times[k] += slowness * others[k].length(path[i - 1], path[i]);
        continue;
      }
      const auto moved = [&](Vector<D> p) {
        return radius(p) < reach ? p + (1 - radius(p) / reach) * shift : p;
      };
      const Vector<D> a = moved(path[i - 1]);
      const Vector<D> b = moved(path[i]);
      times[k] += field.plain_mean_along(a, b).slowness * others[k].length(a, b);
    }
  }
}

}  // namespace bentray
