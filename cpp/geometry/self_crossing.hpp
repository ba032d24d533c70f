// Whether a ring of vertices is a simple polygon.
#pragma once

#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "geometry/point.hpp"

namespace bentray {

// Two edges, by their first vertices, that cross or touch although they should not.
std::optional<std::pair<std::size_t, std::size_t>> self_crossing(const std::vector<Point>& ring);

}  // namespace bentray
