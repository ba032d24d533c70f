#include "rays/phase.hpp"

#include <cmath>
#include <cstddef>

#include "rays/track.hpp"

namespace bentray {
namespace {

double place_of(Point p, const std::vector<Track>& tracks, double margin) {
  double place = 0;
  int hits = 0;
  double before = 0;
  for (std::size_t i = 0; i < tracks.size(); ++i) {
    double miss = tracks[i].pass(p).miss;
    if (std::abs(miss) <= margin) miss = 0;
    if (miss == 0 ? i == 0 || before != 0 : miss * before < 0) {
      place = static_cast<double>(i) - (miss == 0 ? 0 : miss / (miss - before));
      ++hits;
    }
    before = miss;
  }
  return hits == 1 ? place : std::nan("");
}

}  // namespace

std::vector<double> place_among(const std::vector<Launch>& launches,
                                const std::vector<Arrival>& arrivals,
                                const std::vector<Point>& points, double margin,
                                const Execution& execution) {
  std::vector<Track> tracks;
  tracks.reserve(launches.size());
  for (std::size_t i = 0; i < launches.size(); ++i) {
    tracks.emplace_back(arrivals[i].path, unit(launches[i].direction));
  }
  std::vector<double> places(points.size());
  execution.for_each(points.size(), [&](std::size_t i, int /*worker*/) {
    places[i] = place_of(points[i], tracks, margin);
  });
  return places;
}

}  // namespace bentray
