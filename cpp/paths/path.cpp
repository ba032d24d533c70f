#include "paths/path.hpp"

#include <algorithm>
#include <cmath>

namespace bentray {
namespace {

constexpr double kMostChords = 4096;

}  // namespace

double turn_for(double tolerance) {
  // A chord across a turn of phi is late by about phi^2 / 24. The sharpest turn is met only
  // briefly, hence the wider allowance.
  return std::clamp(std::sqrt(100 * tolerance), 0.002, 0.1);
}

int chord_count(double length, double curvature, double tolerance) {
  const double count = std::ceil(length * curvature / turn_for(tolerance));
  return count > 1 ? static_cast<int>(std::min(count, kMostChords)) : 1;
}

template <int D>
BasicPath<D> subdivided(const BasicPath<D>& path, double longest) {
  BasicPath<D> finer{path.front()};
  for (auto end = path.begin() + 1; end != path.end(); ++end) {
    const double parts = std::min(std::ceil(distance(end[-1], *end) / longest), kMostChords);
    for (int i = 1; i < parts; ++i) finer.push_back(between(end[-1], *end, i / parts));
    finer.push_back(*end);
  }
  return finer;
}

template BasicPath<2> subdivided(const BasicPath<2>&, double);
template BasicPath<3> subdivided(const BasicPath<3>&, double);

}  // namespace bentray
