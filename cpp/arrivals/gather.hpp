// Picks regrouped by source, so that one fan or one march serves many.
#pragma once

#include <cstddef>
#include <vector>

#include "geometry/point.hpp"
#include "paths/arrival.hpp"

namespace bentray {

struct Gathers {
  struct Slot {
    int gather;
    int receiver;
    bool reversed;  // the pick's source is the gather's receiver
  };
  std::vector<Gather> gathers;
  std::vector<Slot> slots;  // one for each pick
};

// Times are reciprocal, so each pair is traced once: from the end that comes first in
// `precedence`, or if neither is listed there, from the one that has more picks.
Gathers gather_picks(const std::vector<Point>& sources, const std::vector<Point>& receivers,
                     const std::vector<Point>& precedence);

}  // namespace bentray
