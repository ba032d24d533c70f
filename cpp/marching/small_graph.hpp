// Shortest times between the sensors of one small graph, in thousands of media.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "runtime/execution.hpp"

namespace bentray {

struct GraphEdge {
  std::array<std::uint32_t, 4> nodes;  // its two ends, and between them those at its thirds
  float length;
};

// Sweeps over the edges forward and back until nothing changes (Bellman-Ford), from several
// sensors at once. That is quick if the nodes are numbered along an axis, and the edges are sorted.
// `slowness` has `node_count` values for each medium. Returns times by medium, sensor and sensor.
std::vector<float> small_graph_times(const std::vector<GraphEdge>& edges,
                                     const std::vector<std::uint32_t>& sensors,
                                     const std::vector<float>& slowness, std::size_t node_count,
                                     const Execution& execution);

}  // namespace bentray
