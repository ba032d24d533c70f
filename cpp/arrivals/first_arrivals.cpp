#include "arrivals/first_arrivals.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <utility>

#include "arrivals/gather.hpp"
#include "arrivals/lattice_choice.hpp"
#include "arrivals/plan.hpp"
#include "marching/descent.hpp"
#include "marching/lattice.hpp"
#include "marching/marcher.hpp"
#include "paths/bender.hpp"
#include "shooting/aimer.hpp"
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

// A path that is only to aim a ray needs no finer tolerance than this.
constexpr double kAimingTolerance = 1e-5;

// What the stages of one call share.
template <int D>
class Tracer {
 public:
  Tracer(const BasicField<D>& field, const DomainIn<D>& domain, const BasicTraceOptions<D>& options,
         const Execution& execution, std::vector<BasicGather<D>>& gathers)
      : field_(field),
        domain_(domain),
        options_(options),
        execution_(execution),
        plan_(make_plan(field, domain, options)),
        gathers_(gathers),
        unresolved_(gathers.size()) {}

  void run() {
    if (plan_.shoots) {
      shoot();
      if (options_.engine != Engine::kAuto) return;
    } else {
      for (std::size_t i = 0; i < gathers_.size(); ++i) leave_to_marching(i);
    }
    march(options_.tolerance, options_.keep_paths);
  }

 private:
  [[nodiscard]] Bender<D> bender_on(const BasicGrid<D>& grid, double tolerance) const {
    return {field_, domain_, smallest(grid.spacing), tolerance, execution_.instruction_set()};
  }

  void leave_to_marching(std::size_t gather) {
    unresolved_[gather].resize(gathers_[gather].receivers.size());
    std::iota(unresolved_[gather].begin(), unresolved_[gather].end(), 0);
  }

  // In the plane a fan is linked by angle. In space each ray is aimed along a marched path.
  void shoot() {
    if constexpr (D == 2) {
      link_fans();
      if (options_.engine == Engine::kAuto && guides_waves(field_, domain_)) find_creeping_waves();
    } else {
      for (std::size_t i = 0; i < gathers_.size(); ++i) leave_to_marching(i);
      march(std::max(options_.tolerance, kAimingTolerance), true);
      PerWorker<Aimer> aimers(execution_);
      execution_.for_each(gathers_.size(), [&](std::size_t i, int worker) {
        aimers.get(worker, field_, domain_, options_.tolerance, options_.keep_paths, execution_)
            .link(gathers_[i]);
      });
    }
  }

  void link_fans() {
    const TraceOptions shooting{plan_.shooting_tolerance, options_.keep_paths || plan_.bends};
    PerWorker<Linker> linkers(execution_);
    execution_.for_each(gathers_.size(), [&](std::size_t i, int worker) {
      Linker& linker =
          linkers.get(worker, field_, domain_, shooting, plan_.linking_floor, execution_);
      const bool complete = linker.link(gathers_[i]);
      if (plan_.bends) bend_shot_rays(gathers_[i]);
      if (!complete) return leave_to_marching(i);
      for (std::size_t j = 0; j < gathers_[i].arrivals.size(); ++j) {
        if (gathers_[i].arrivals[j].status != Status::kArrived) unresolved_[i].push_back(j);
      }
    });
  }

  void bend_shot_rays(Gather& gather) const {
    const double cell = smallest(field_.grid().spacing);
    Bender<D> bender = bender_on(field_.grid(), options_.tolerance);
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
    const Lattice<D> lattice(field_, domain_, coarse_grid(field_.grid(), kScreenCellsAcross));
    PerWorker<Marcher<D>> marchers(execution_);
    execution_.for_each(gathers_.size(), [&](std::size_t i, int worker) {
      const Gather& gather = gathers_[i];
      if (unresolved_[i].size() == gather.receivers.size()) return;
      Marcher<D>& marcher = marchers.get(worker, lattice, execution_);
      marcher.march(domain_.nearest(gather.source), gather.receivers);
      for (std::size_t j = 0; j < gather.receivers.size(); ++j) {
        const double marched = marcher.time_at(domain_.nearest(gather.receivers[j]));
        if (marched < (1 - kScreenMargin) * gather.arrivals[j].time) unresolved_[i].push_back(j);
      }
    });
  }

  void march(double tolerance, bool keep_paths) {
    const auto is_settled = [](const auto& unresolved) { return unresolved.empty(); };
    if (std::all_of(unresolved_.begin(), unresolved_.end(), is_settled)) return;
    const Lattice<D> lattice(field_, domain_, plan_.lattice);
    PerWorker<Marcher<D>> marchers(execution_);
    execution_.for_each(gathers_.size(), [&](std::size_t i, int worker) {
      if (unresolved_[i].empty()) return;
      march_gather(marchers.get(worker, lattice, execution_), i, tolerance, keep_paths);
    });
  }

  void march_gather(Marcher<D>& marcher, std::size_t index, double tolerance, bool keep_paths) {
    BasicGather<D>& gather = gathers_[index];
    const std::vector<std::size_t>& unresolved = unresolved_[index];
    const Vector<D> source = domain_.nearest(gather.source);
    std::vector<Vector<D>> receivers;
    receivers.reserve(unresolved.size());
    for (const std::size_t j : unresolved)
      receivers.push_back(domain_.nearest(gather.receivers[j]));
    marcher.march(source, receivers);

    std::vector<SegmentMean<D>> direct;
    field_.mean_along({receivers.size(), source}, receivers, direct, execution_.instruction_set());
    Bender<D> bender = bender_on(plan_.lattice, tolerance);
    for (std::size_t k = 0; k < unresolved.size(); ++k) {
      if (k % 64 == 63) execution_.check();
      const Vector<D> receiver = receivers[k];
      BasicArrival<D>& arrival = gather.arrivals[unresolved[k]];
      const auto beats = [&arrival](double time) { return !(arrival.time <= time); };
      // Each candidate is the time along a real path, so the least is the best.
      const auto offer = [&](double time, const BasicPath<D>& path) {
        if (beats(time))
          arrival = {time, Status::kArrived, Engine::kMarching, keep_paths ? path : BasicPath<D>{}};
      };
      const auto offer_bent = [&](BasicPath<D> path) {
        const double time = bender.bend(path, D == 3);
        offer(time, path);
      };
      if (auto path = descend(marcher, receiver, turn_for(tolerance))) offer_bent(std::move(*path));
      // Waves turn sharply at the pith of wood, where no node of the lattice need lie.
      if (const auto pith = field_.metric().pith_between(source, receiver);
          pith && domain_.sees(source, *pith) && domain_.sees(receiver, *pith)) {
        offer(field_.time_along(source, *pith) + field_.time_along(*pith, receiver),
              {source, *pith, receiver});
      }
      // Near the source, and between fronts that nearly tie, the march may have chosen badly.
      // Only a graph knows the rings of wood, so any other lattice may mislead anywhere in it.
      const bool is_wood = !field_.metric().is_uniform();
      const double straight = distance(source, receiver) * direct[k].slowness;
      const Lattice<D>& lattice = marcher.lattice();
      const bool is_doubtful =
          beats((1 + tolerance) * straight) ||
          (is_wood && (!lattice.is_graph() || lattice.is_near(source, receiver)));
      if (!(is_doubtful || beats(straight)) || !domain_.sees(source, receiver)) continue;
      if (!is_wood) offer(straight, {source, receiver});
      if (is_doubtful)
        offer_bent(
            subdivided<D>({source, receiver}, kBentLegInCells * largest(plan_.lattice.spacing)));
    }
  }

  const BasicField<D>& field_;
  const DomainIn<D>& domain_;
  const BasicTraceOptions<D>& options_;
  const Execution& execution_;
  const Plan<D> plan_;
  std::vector<BasicGather<D>>& gathers_;
  Unresolved unresolved_;
};

}  // namespace

template <int D>
std::vector<BasicArrival<D>> first_arrivals(const BasicField<D>& field, const DomainIn<D>& domain,
                                            const std::vector<Vector<D>>& sources,
                                            const std::vector<Vector<D>>& receivers,
                                            const BasicTraceOptions<D>& options,
                                            const Execution& execution) {
  Gathers<D> grouped(sources, receivers, options.precedence);
  Tracer<D>(field, domain, options, execution, grouped.gathers).run();
  return grouped.by_pick(options.keep_paths);
}

template std::vector<BasicArrival<2>> first_arrivals(const BasicField<2>&, const DomainIn<2>&,
                                                     const std::vector<Vector<2>>&,
                                                     const std::vector<Vector<2>>&,
                                                     const BasicTraceOptions<2>&, const Execution&);
template std::vector<BasicArrival<3>> first_arrivals(const BasicField<3>&, const DomainIn<3>&,
                                                     const std::vector<Vector<3>>&,
                                                     const std::vector<Vector<3>>&,
                                                     const BasicTraceOptions<3>&, const Execution&);

}  // namespace bentray
