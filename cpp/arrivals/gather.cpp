#include "arrivals/gather.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <numeric>
#include <tuple>
#include <unordered_map>

namespace bentray {
namespace {

struct PointHash {
  std::size_t operator()(Point p) const noexcept {
    // Adding zero turns -0 into 0, which compares equal to it.
    const Point plain = p + Point{};
    std::uint64_t x = 0;
    std::uint64_t y = 0;
    std::memcpy(&x, &plain.x, sizeof x);
    std::memcpy(&y, &plain.y, sizeof y);
    return x * 0x9E3779B97F4A7C15ULL + (y ^ (y >> 32U));
  }
};

struct Sensors {
  std::vector<Point> positions;
  std::vector<int> picks;
  std::vector<std::size_t> ranks;
  std::unordered_map<Point, int, PointHash> index;

  std::vector<int> enrol(const std::vector<Point>& points) {
    std::vector<int> ids(points.size());
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (i > 0 && points[i] == points[i - 1]) {
        ids[i] = ids[i - 1];
      } else {
        const auto [entry, fresh] = index.try_emplace(points[i], static_cast<int>(picks.size()));
        if (fresh) {
          positions.push_back(points[i]);
          picks.push_back(0);
        }
        ids[i] = entry->second;
      }
      ++picks[ids[i]];
    }
    return ids;
  }

  void rank_by(const std::vector<Point>& precedence) {
    ranks.assign(positions.size(), precedence.size());
    for (std::size_t rank = 0; rank < precedence.size(); ++rank) {
      if (const auto found = index.find(precedence[rank]); found != index.end())
        ranks[found->second] = rank;
    }
  }

  // Ties go by position, so that neither the order of the picks nor their direction matters.
  [[nodiscard]] bool leads(int a, int b) const {
    return std::tuple(ranks[a], -picks[a], positions[a].x, positions[a].y) <
           std::tuple(ranks[b], -picks[b], positions[b].x, positions[b].y);
  }
};

}  // namespace

Gathers gather_picks(const std::vector<Point>& sources, const std::vector<Point>& receivers,
                     const std::vector<Point>& precedence) {
  Sensors sensors;
  std::vector<int> from = sensors.enrol(sources);
  std::vector<int> to = sensors.enrol(receivers);
  const std::size_t count = sensors.positions.size();
  sensors.rank_by(precedence);

  Gathers result;
  result.slots.resize(sources.size());
  std::vector<std::vector<int>> picks_from(count);
  for (std::size_t pick = 0; pick < sources.size(); ++pick) {
    result.slots[pick].reversed = sensors.leads(to[pick], from[pick]);
    if (result.slots[pick].reversed) std::swap(from[pick], to[pick]);
    picks_from[from[pick]].push_back(static_cast<int>(pick));
  }

  // The largest gathers go first, so that the threads finish together.
  std::vector<int> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return picks_from[a].size() > picks_from[b].size(); });
  std::vector<int> place_of(count, -1);
  for (const int source : order) {
    if (picks_from[source].empty()) break;
    Gather gather{sensors.positions[source], {}, {}};
    for (const int pick : picks_from[source]) {
      int& place = place_of[to[pick]];
      if (place < 0) {
        place = static_cast<int>(gather.receivers.size());
        gather.receivers.push_back(sensors.positions[to[pick]]);
      }
      result.slots[pick].gather = static_cast<int>(result.gathers.size());
      result.slots[pick].receiver = place;
    }
    for (const int pick : picks_from[source]) place_of[to[pick]] = -1;
    gather.arrivals.resize(gather.receivers.size());
    result.gathers.push_back(std::move(gather));
  }
  return result;
}

}  // namespace bentray
