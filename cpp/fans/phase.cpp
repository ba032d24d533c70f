#include "fans/phase.hpp"

#include <cmath>
#include <cstddef>

#include "fans/fan.hpp"
#include "fans/track.hpp"

namespace bentray {
namespace {

constexpr double kChord = 1.0 / 700;  // as a share of the domain's size

// A miss within the margin is a hit.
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

std::vector<double> place_among(const Field& field, const Domain& domain,
                                const std::vector<Launch>& launches,
                                const std::vector<Point>& points, double tolerance,
                                const Execution& execution) {
  const std::vector<Arrival> rays =
      sketch_fan(field, domain, launches, tolerance, kChord * domain.size(), execution);
  std::vector<Track> tracks;
  tracks.reserve(rays.size());
  for (std::size_t i = 0; i < rays.size(); ++i) {
    tracks.emplace_back(rays[i].path, unit(launches[i].direction));
  }
  std::vector<double> places(points.size());
  execution.for_each(points.size(), [&](std::size_t i, int /*worker*/) {
    places[i] = place_of(points[i], tracks, 1000 * domain.margin());
  });
  return places;
}

}  // namespace bentray
