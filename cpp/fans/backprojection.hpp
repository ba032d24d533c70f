// Schröder and Schuster's nearest-geodesic backprojection, their third algorithm.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "fans/fan_layout.hpp"
#include "paths/arrival.hpp"
#include "runtime/execution.hpp"

namespace bentray {

// What stands in for the determinant of the geodesic projection.
enum class Determinant : std::uint8_t { kOne, kEuclidean };

// The entries of a sparse matrix from rays to points, in the shape (angles, points, 2).
struct Backprojection {
  std::vector<std::int32_t> rays;
  std::vector<double> weights;
};

// `arrivals` holds the path of each of the layout's rays. The points lie in its disk.
Backprojection backprojection(const FanLayout& layout, const std::vector<Arrival>& arrivals,
                              const std::vector<Point>& points, std::size_t angles,
                              Determinant determinant, const Execution& execution);

}  // namespace bentray
