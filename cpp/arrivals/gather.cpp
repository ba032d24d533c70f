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
  template <int D>
  std::size_t operator()(Vector<D> p) const noexcept {
    std::uint64_t hash = 0;
    // Adding zero turns -0 into 0, which compares equal to it.
    for (const double coordinate : coordinates(p + Vector<D>{})) {
      std::uint64_t bits = 0;
      std::memcpy(&bits, &coordinate, sizeof bits);
      hash = hash * 0x9E3779B97F4A7C15ULL + (bits ^ (bits >> 32U));
    }
    return hash;
  }
};

template <int D>
struct Sensors {
  std::vector<Vector<D>> positions;
  std::vector<int> picks;
  std::vector<std::size_t> ranks;
  std::unordered_map<Vector<D>, int, PointHash> index;

  std::vector<int> enrol(const std::vector<Vector<D>>& points) {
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

  void rank_by(const std::vector<Vector<D>>& precedence) {
    ranks.assign(positions.size(), precedence.size());
    for (std::size_t rank = 0; rank < precedence.size(); ++rank) {
      if (const auto found = index.find(precedence[rank]); found != index.end())
        ranks[found->second] = rank;
    }
  }

  // Ties go by position, so that neither the order of the picks nor their direction matters.
  [[nodiscard]] bool leads(int a, int b) const {
    return std::tuple(ranks[a], -picks[a], coordinates(positions[a])) <
           std::tuple(ranks[b], -picks[b], coordinates(positions[b]));
  }
};

}  // namespace

template <int D>
Gathers<D>::Gathers(const std::vector<Vector<D>>& sources, const std::vector<Vector<D>>& receivers,
                    const std::vector<Vector<D>>& precedence) {
  Sensors<D> sensors;
  std::vector<int> from = sensors.enrol(sources);
  std::vector<int> to = sensors.enrol(receivers);
  const std::size_t count = sensors.positions.size();
  sensors.rank_by(precedence);

  slots.resize(sources.size());
  std::vector<std::vector<int>> picks_from(count);
  for (std::size_t pick = 0; pick < sources.size(); ++pick) {
    slots[pick].reversed = sensors.leads(to[pick], from[pick]);
    if (slots[pick].reversed) std::swap(from[pick], to[pick]);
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
    BasicGather<D> gather{sensors.positions[source], {}, {}};
    for (const int pick : picks_from[source]) {
      int& place = place_of[to[pick]];
      if (place < 0) {
        place = static_cast<int>(gather.receivers.size());
        gather.receivers.push_back(sensors.positions[to[pick]]);
      }
      slots[pick].gather = static_cast<int>(gathers.size());
      slots[pick].receiver = place;
    }
    for (const int pick : picks_from[source]) place_of[to[pick]] = -1;
    gather.arrivals.resize(gather.receivers.size());
    gathers.push_back(std::move(gather));
  }
}

template <int D>
std::vector<BasicArrival<D>> Gathers<D>::by_pick(bool keep_paths) {
  // A path moves to the first pick that wants it; repeats and reciprocals copy it from there.
  std::vector<BasicArrival<D>> arrivals(slots.size());
  std::vector<std::vector<std::size_t>> first_pick(gathers.size());
  for (std::size_t pick = 0; pick < arrivals.size(); ++pick) {
    const Slot slot = slots[pick];
    BasicGather<D>& gather = gathers[slot.gather];
    BasicArrival<D>& arrival = arrivals[pick];
    arrival = std::move(gather.arrivals[slot.receiver]);
    if (!keep_paths || arrival.status != Status::kArrived) continue;
    first_pick[slot.gather].resize(gather.receivers.size());
    std::size_t& first = first_pick[slot.gather][slot.receiver];
    bool backward = slot.reversed;
    if (arrival.path.empty()) {
      arrival.path = arrivals[first].path;
      backward = slot.reversed != slots[first].reversed;
    } else {
      first = pick;
    }
    if (backward) std::reverse(arrival.path.begin(), arrival.path.end());
  }
  return arrivals;
}

template struct Gathers<2>;
template struct Gathers<3>;

}  // namespace bentray
