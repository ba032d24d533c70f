// A ray as a polyline, and how finely to cut one.
#pragma once

#include <vector>

#include "geometry/point.hpp"

namespace bentray {

template <int D>
using BasicPath = std::vector<Vector<D>>;
using Path = BasicPath<2>;

// By what angle a path may turn at a vertex, if its time is to be the ray's within the tolerance.
double turn_for(double tolerance);

// Into how many equal chords that cuts an arc.
int chord_count(double length, double curvature, double tolerance);

// The same path with each leg cut into equal parts, none longer than `longest`.
template <int D>
BasicPath<D> subdivided(const BasicPath<D>& path, double longest);

}  // namespace bentray
