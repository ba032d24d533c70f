#include "marching/small_graph.hpp"

#include <algorithm>

namespace bentray {
namespace {

using Times = float __attribute__((vector_size(16)));
constexpr std::size_t kWidth = 4;
constexpr float kFar = 1e30F;

Times least(Times a, Times b) { return a < b ? a : b; }

// Edges that share their second end follow each other, so its time stays in a register. Going
// forward it takes from the nodes before it, and going back it gives to them.
template <int Step>
void sweep(const GraphEdge* edges, const float* costs, std::ptrdiff_t count, Times* times) {
  for (std::ptrdiff_t i = Step > 0 ? 0 : count - 1; i >= 0 && i < count;) {
    const std::uint32_t node = edges[i].nodes[1];
    Times own = times[node];
    for (; i >= 0 && i < count && edges[i].nodes[1] == node; i += Step) {
      Times& other = times[edges[i].nodes[0]];
      if (Step > 0) {
        own = least(own, other + costs[i]);
      } else {
        other = least(other, own + costs[i]);
      }
    }
    times[node] = own;
  }
}

}  // namespace

std::vector<float> small_graph_times(const std::vector<GraphEdge>& edges,
                                     const std::vector<std::uint32_t>& sensors,
                                     const std::vector<float>& slowness, std::size_t node_count,
                                     const Execution& execution) {
  const std::size_t count = sensors.size();
  const auto edge_count = static_cast<std::ptrdiff_t>(edges.size());
  std::vector<float> tables(slowness.size() / node_count * count * count);
  execution.for_each(slowness.size() / node_count, [&](std::size_t medium, int /*worker*/) {
    execution.check();
    const float* at = &slowness[medium * node_count];
    std::vector<float> costs(edges.size());
    for (std::size_t i = 0; i < edges.size(); ++i) {
      const auto& [a, b, c, d] = edges[i].nodes;
      costs[i] = edges[i].length * (at[a] + at[b] + 2 * (at[c] + at[d])) * (1.0F / 6);
    }
    float* table = &tables[medium * count * count];
    std::vector<Times> times(node_count);
    for (std::size_t first = 0; first < count; first += kWidth) {
      const std::size_t width = std::min(kWidth, count - first);
      std::fill(times.begin(), times.end(), Times{} + kFar);
      for (std::size_t k = 0; k < width; ++k) times[sensors[first + k]][k] = 0;
      for (bool has_changed = true; has_changed;) {
        sweep<1>(edges.data(), costs.data(), edge_count, times.data());
        sweep<-1>(edges.data(), costs.data(), edge_count, times.data());
        has_changed = false;
        for (std::size_t i = 0; i < width * count; ++i) {
          const float time = times[sensors[i % count]][i / count];
          has_changed |= time != table[first * count + i];
          table[first * count + i] = time;
        }
      }
    }
  });
  return tables;
}

}  // namespace bentray
