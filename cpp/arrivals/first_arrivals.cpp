#include "arrivals/first_arrivals.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <utility>

#include "arrivals/gather.hpp"
#include "marching/descent.hpp"
#include "marching/lattice.hpp"
#include "marching/marcher.hpp"
#include "paths/bender.hpp"
#include "shooting/linker.hpp"
#include "shooting/smoothness.hpp"

namespace bentray {
namespace {

// For each gather, the receivers whose first arrival is still to be found by marching.
using Unresolved = std::vector<std::vector<std::size_t>>;

constexpr int kScreenCellsAcross = 64;
constexpr double kScreenMargin = 1e-3;

// What the stages of one call share.
class Tracer {
 public:
  Tracer(const Field& field, const Domain& domain, const TraceOptions& options,
         const Execution& execution, std::vector<Gather>& gathers)
      : field_(field),
        domain_(domain),
        options_(options),
        execution_(execution),
        gathers_(gathers),
        unresolved_(gathers.size()) {}

  void run() {
    const Smoothness smoothness = measure_smoothness(field_);
    const bool automatic = options_.engine == Engine::kAuto;
    const bool shoots = automatic ? domain_.is_convex() && suits_shooting(field_, smoothness)
                                  : options_.engine == Engine::kShooting;
    if (shoots) {
      shoot(linking_floor(field_, smoothness));
      if (!automatic) return;
      if (guides_waves(field_, domain_)) screen();
    } else {
      for (std::size_t i = 0; i < gathers_.size(); ++i) doubt_all(i);
    }
    const auto is_settled = [](const auto& doubts) { return doubts.empty(); };
    if (!std::all_of(unresolved_.begin(), unresolved_.end(), is_settled)) march();
  }

 private:
  void doubt_all(std::size_t gather) {
    unresolved_[gather].resize(gathers_[gather].receivers.size());
    std::iota(unresolved_[gather].begin(), unresolved_[gather].end(), 0);
  }

  void shoot(double floor) {
    PerWorker<Linker> linkers(execution_);
    execution_.for_each(gathers_.size(), [&](std::size_t i, int worker) {
      Linker& linker = linkers.get(worker, field_, domain_, options_, floor, execution_);
      if (!linker.link(gathers_[i])) return doubt_all(i);
      for (std::size_t j = 0; j < gathers_[i].arrivals.size(); ++j) {
        if (gathers_[i].arrivals[j].status != Status::kArrived) unresolved_[i].push_back(j);
      }
    });
  }

  // A wave that creeps along the outline is no ray of the fan, yet it may come first. A coarse
  // march shows where.
  void screen() {
    const Lattice lattice(field_, domain_, coarse_grid(field_.grid(), kScreenCellsAcross));
    PerWorker<Marcher> marchers(execution_);
    execution_.for_each(gathers_.size(), [&](std::size_t i, int worker) {
      const Gather& gather = gathers_[i];
      if (unresolved_[i].size() == gather.receivers.size()) return;
      Marcher& marcher = marchers.get(worker, lattice, execution_);
      marcher.march(domain_.nearest(gather.source), gather.receivers);
      for (std::size_t j = 0; j < gather.receivers.size(); ++j) {
        const double marched = marcher.time_at(domain_.nearest(gather.receivers[j]));
        if (marched < (1 - kScreenMargin) * gather.arrivals[j].time) unresolved_[i].push_back(j);
      }
    });
  }

  void march() {
    // Marching only has to find the right branch, which takes a finer lattice in a coarse grid.
    const int cells_across = options_.tolerance < 5e-6 ? 160 : 48;
    const Lattice lattice(field_, domain_, refined_grid(field_.grid(), cells_across));
    PerWorker<Marcher> marchers(execution_);
    execution_.for_each(gathers_.size(), [&](std::size_t i, int worker) {
      if (unresolved_[i].empty()) return;
      march_gather(marchers.get(worker, lattice, execution_), gathers_[i], unresolved_[i]);
    });
  }

  void march_gather(Marcher& marcher, Gather& gather, const std::vector<std::size_t>& doubts) {
    const Point source = domain_.nearest(gather.source);
    std::vector<Point> receivers;
    receivers.reserve(doubts.size());
    for (const std::size_t j : doubts) receivers.push_back(domain_.nearest(gather.receivers[j]));
    marcher.march(source, receivers);

    const Grid& grid = marcher.lattice().grid();
    Bender bender(field_, domain_, std::min(grid.hx, grid.hy), options_.tolerance);
    for (std::size_t k = 0; k < doubts.size(); ++k) {
      if (k % 64 == 63) execution_.check();
      Arrival& arrival = gather.arrivals[doubts[k]];
      // Each candidate is the time along a real path, so the least is the best.
      const auto offer = [&](double time, const Path& path) {
        if (arrival.status == Status::kArrived && arrival.time <= time) return;
        arrival = {time, Status::kArrived, Engine::kMarching, options_.keep_paths ? path : Path{}};
      };
      if (auto path = descend(marcher, receivers[k], turn_for(options_.tolerance))) {
        const double time = bender.bend(*path);
        offer(time, *path);
      }
      if (domain_.sees(source, receivers[k])) {
        offer(field_.time_along(source, receivers[k]), {source, receivers[k]});
      }
    }
  }

  const Field& field_;
  const Domain& domain_;
  const TraceOptions& options_;
  const Execution& execution_;
  std::vector<Gather>& gathers_;
  Unresolved unresolved_;
};

}  // namespace

std::vector<Arrival> first_arrivals(const Field& field, const Domain& domain,
                                    const std::vector<Point>& sources,
                                    const std::vector<Point>& receivers,
                                    const TraceOptions& options, const Execution& execution) {
  Gathers grouped = gather_picks(sources, receivers);
  Tracer(field, domain, options, execution, grouped.gathers).run();

  // A path moves to the first pick that wants it; repeats and reciprocals copy it from there.
  std::vector<Arrival> arrivals(sources.size());
  std::vector<std::vector<std::size_t>> first_pick(grouped.gathers.size());
  for (std::size_t pick = 0; pick < arrivals.size(); ++pick) {
    const Gathers::Slot slot = grouped.slots[pick];
    Gather& gather = grouped.gathers[slot.gather];
    Arrival& arrival = arrivals[pick];
    arrival = std::move(gather.arrivals[slot.receiver]);
    if (!options.keep_paths || arrival.status != Status::kArrived) continue;
    first_pick[slot.gather].resize(gather.receivers.size());
    std::size_t& first = first_pick[slot.gather][slot.receiver];
    bool backward = slot.reversed;
    if (arrival.path.empty()) {
      arrival.path = arrivals[first].path;
      backward = slot.reversed != grouped.slots[first].reversed;
    } else {
      first = pick;
    }
    if (backward) std::reverse(arrival.path.begin(), arrival.path.end());
  }
  return arrivals;
}

}  // namespace bentray
