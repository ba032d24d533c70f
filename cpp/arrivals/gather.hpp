// Picks regrouped by source, so that one fan or one march serves many.
#pragma once

#include <cstddef>
#include <vector>

#include "geometry/point.hpp"
#include "paths/arrival.hpp"

namespace bentray {

template <int D>
struct Gathers {
  struct Slot {
    int gather;
    int receiver;
    bool reversed;  // the pick's source is the gather's receiver
  };

  // Times are reciprocal, so each pair is traced once: from the end that comes first in
  // `precedence`, or if neither is listed there, from the one that has more picks.
  Gathers(const std::vector<Vector<D>>& sources, const std::vector<Vector<D>>& receivers,
          const std::vector<Vector<D>>& precedence);

  // Moves the gathers' arrivals out, into the order of the picks.
  std::vector<BasicArrival<D>> by_pick(bool keep_paths);

  std::vector<BasicGather<D>> gathers;
  std::vector<Slot> slots;  // one for each pick
};

}  // namespace bentray
