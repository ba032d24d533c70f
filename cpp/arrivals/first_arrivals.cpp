#include "arrivals/first_arrivals.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <utility>

#include "arrivals/gather.hpp"
#include "arrivals/plan.hpp"
#include "marching/descent.hpp"
#include "marching/lattice.hpp"
#include "marching/marcher.hpp"
#include "paths/bender.hpp"
#include "shooting/linker.hpp"

namespace bentray {
namespace {

// For each gather, the receivers whose first arrival is still to be found by marching.
using Unresolved = std::vector<std::vector<std::size_t>>;

// Legs this short let a bent path follow detail that is one cell wide.
constexpr double kBentLegInCells = 2;

// The coarse march that looks for creeping waves, and the share by which it must be earlier.
constexpr int kScreenCellsAcross = 64;
constexpr double kScreenMargin = 1e-3;

constexpr std::size_t kMostGraphNodes = 100000;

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
    const bool automatic = options_.engine == Engine::kAuto;
    const Plan plan = make_plan(field_, domain_, options_);
    if (plan.shoots) {
      shoot(plan);
      if (!automatic) return;
      if (guides_waves(field_, domain_)) find_creeping_waves();
    } else {
      for (std::size_t i = 0; i < gathers_.size(); ++i) leave_to_marching(i);
    }
    const auto is_settled = [](const auto& unresolved) { return unresolved.empty(); };
    if (!std::all_of(unresolved_.begin(), unresolved_.end(), is_settled)) march(plan.lattice_cells);
  }

 private:
  void leave_to_marching(std::size_t gather) {
    unresolved_[gather].resize(gathers_[gather].receivers.size());
    std::iota(unresolved_[gather].begin(), unresolved_[gather].end(), 0);
  }

  void shoot(const Plan& plan) {
    const TraceOptions shooting{plan.shooting_tolerance, options_.keep_paths || plan.bends};
    PerWorker<Linker> linkers(execution_);
    execution_.for_each(gathers_.size(), [&](std::size_t i, int worker) {
      Linker& linker =
          linkers.get(worker, field_, domain_, shooting, plan.linking_floor, execution_);
      const bool complete = linker.link(gathers_[i]);
      if (plan.bends) bend_shot_rays(gathers_[i]);
      if (!complete) return leave_to_marching(i);
      for (std::size_t j = 0; j < gathers_[i].arrivals.size(); ++j) {
        if (gathers_[i].arrivals[j].status != Status::kArrived) unresolved_[i].push_back(j);
      }
    });
  }

  void bend_shot_rays(Gather& gather) const {
    const double cell = std::min(field_.grid().hx, field_.grid().hy);
    Bender bender(field_, domain_, cell, options_.tolerance);
    for (Arrival& arrival : gather.arrivals) {
      if (arrival.status != Status::kArrived) continue;
      execution_.check();
      Path path = subdivided(arrival.path, kBentLegInCells * cell);
      arrival.time = bender.bend(path);
      arrival.path = options_.keep_paths ? std::move(path) : Path{};
    }
  }

  // Shooting misses a wave that creeps along the outline. A coarse march shows where one is first.
  void find_creeping_waves() {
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

  void march(int fewest_cells) {
    // A graph has many links for each node, and bending makes up for a coarse one.
    const bool is_graph = !field_.metric().is_isotropic();
    Grid grid = refined_grid(field_.grid(), is_graph ? fewest_cells / 2 : fewest_cells);
    if (is_graph && grid.size() > kMostGraphNodes) {
      const double shrink = std::sqrt(kMostGraphNodes / static_cast<double>(grid.size()));
      grid = coarse_grid(grid, static_cast<int>(shrink * std::max(grid.nx, grid.ny)));
    }
    const Lattice lattice(field_, domain_, grid);
    PerWorker<Marcher> marchers(execution_);
    execution_.for_each(gathers_.size(), [&](std::size_t i, int worker) {
      if (unresolved_[i].empty()) return;
      march_gather(marchers.get(worker, lattice, execution_), gathers_[i], unresolved_[i]);
    });
  }

  void march_gather(Marcher& marcher, Gather& gather, const std::vector<std::size_t>& unresolved) {
    const Point source = domain_.nearest(gather.source);
    std::vector<Point> receivers;
    receivers.reserve(unresolved.size());
    for (const std::size_t j : unresolved)
      receivers.push_back(domain_.nearest(gather.receivers[j]));
    marcher.march(source, receivers);

    const Grid& grid = marcher.lattice().grid();
    Bender bender(field_, domain_, std::min(grid.hx, grid.hy), options_.tolerance);
    for (std::size_t k = 0; k < unresolved.size(); ++k) {
      if (k % 64 == 63) execution_.check();
      Arrival& arrival = gather.arrivals[unresolved[k]];
      // Each candidate is the time along a real path, so the least is the best.
      const auto offer = [&](double time, const Path& path) {
        if (arrival.status == Status::kArrived && arrival.time <= time) return;
        arrival = {time, Status::kArrived, Engine::kMarching, options_.keep_paths ? path : Path{}};
      };
      if (auto path = descend(marcher, receivers[k], turn_for(options_.tolerance))) {
        const double time = bender.bend(*path);
        offer(time, *path);
      }
      // Waves turn sharply at the pith of wood, where no node of the lattice need lie.
      if (const std::optional<Point> pith = field_.metric().pith();
          pith && domain_.sees(source, *pith) && domain_.sees(receivers[k], *pith)) {
        offer(field_.time_along(source, *pith) + field_.time_along(*pith, receivers[k]),
              {source, *pith, receivers[k]});
      }
      Path straight{source, receivers[k]};
      if (!domain_.sees(source, receivers[k])) continue;
      if (field_.metric().is_uniform()) {
        offer(field_.time_along(source, receivers[k]), straight);
      } else if (marcher.lattice().is_near(source, receivers[k])) {
        const double time = bender.bend(straight);
        offer(time, straight);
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
  Gathers<Point> grouped(sources, receivers, options.precedence);
  Tracer(field, domain, options, execution, grouped.gathers).run();
  return grouped.by_pick(options.keep_paths);
}

}  // namespace bentray
