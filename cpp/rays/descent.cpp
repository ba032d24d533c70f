#include "rays/descent.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace bentray {
namespace {

constexpr double kStepInCells = 0.75;
constexpr int kMostIdleSteps = 4;

struct Footprint {
  Point position;
  double steepness;
};

// Follows the gradient where it can. Where the outline is in the way, or the time stops falling,
// it hops to an earlier site; those form a chain that ends at the source.
class Walk {
 public:
  Walk(const Marcher& marcher, Point receiver, std::vector<Footprint>& trail)
      : marcher_(marcher), lattice_(marcher.lattice()), domain_(lattice_.domain()), trail_(trail) {
    trail_.assign(1, {receiver, 0});
  }

  bool reach_source() {
    const Point source = marcher_.source();
    while (!lattice_.is_near(here(), source) || !domain_.sees(here(), source)) {
      if (!step() && !hop()) return false;
    }
    stride_to(source, trail_.back().steepness);
    return true;
  }

 private:
  [[nodiscard]] Point here() const { return trail_.back().position; }

  bool step() {
    const auto site = marcher_.guide(here());
    if (!site) return false;
    const Marcher::Cell& cell = marcher_.cell(*site);
    if (cell.time < lowest_guide_) {
      lowest_guide_ = cell.time;
      idle_steps_ = 0;
    } else if (++idle_steps_ > kMostIdleSteps) {
      return false;
    }
    const Point uphill{cell.gx, cell.gy};
    const double cells = norm(lattice_.grid().in_cells(uphill));
    if (!(cells > 0)) return false;
    const Point next = here() - (kStepInCells / cells) * uphill;
    if (clearance_ <= 0) clearance_ = domain_.depth(here());
    clearance_ -= kStepInCells * std::max(lattice_.grid().hx, lattice_.grid().hy);
    if (clearance_ <= 0 && !domain_.sees(here(), next)) return false;
    trail_.push_back({next, lattice_.sites()[*site].steepness});
    return true;
  }

  bool hop() {
    auto site = marcher_.best_approach(here(), last_hop_);
    if (!site) {
      // The steps since the last hop led nowhere.
      trail_.resize(trail_at_hop_);
      site = marcher_.best_approach(here(), last_hop_);
      if (!site) return false;
    }
    stride_to(lattice_.position(*site), lattice_.sites()[*site].steepness);
    last_hop_ = marcher_.cell(*site).time;
    lowest_guide_ = last_hop_;
    trail_at_hop_ = trail_.size();
    idle_steps_ = 0;
    clearance_ = 0;
    return true;
  }

  void stride_to(Point to, double steepness) {
    const Point from = here();
    const double parts = std::ceil(norm(lattice_.grid().in_cells(to - from)) / kStepInCells);
    for (int i = 1; i < parts; ++i) trail_.push_back({between(from, to, i / parts), steepness});
    trail_.push_back({to, steepness});
  }

  const Marcher& marcher_;
  const Lattice& lattice_;
  const Domain& domain_;
  std::vector<Footprint>& trail_;
  double lowest_guide_ = Marcher::kUnreached;
  double last_hop_ = Marcher::kUnreached;
  std::size_t trail_at_hop_ = 1;
  int idle_steps_ = 0;
  double clearance_ = 0;
};

// Reverses the trail, and keeps only the vertices that the medium and the outline call for.
Path thinned(const std::vector<Footprint>& trail, const Lattice& lattice, double turn) {
  const Domain& domain = lattice.domain();
  const double cell = std::min(lattice.grid().hx, lattice.grid().hy);
  const double per_longest = 1 / std::max(4 * cell, domain.size() / 64);
  const double per_turn = 1 / turn;
  Path path{trail.back().position};
  double spent = 0;
  for (std::size_t i = trail.size() - 2; i > 0; --i) {
    const Point here = trail[i].position;
    const Point next = trail[i - 1].position;
    const double steepness = std::max(trail[i].steepness, trail[i - 1].steepness);
    const double cost = kStepInCells * cell * std::max(per_longest, steepness * per_turn);
    spent += cost;
    const bool crowded = [&] {
      const Point back = here - path.back();
      const Point on = trail[0].position - here;
      return std::min(dot(back, back), dot(on, on)) < 0.05 * cell * cell;
    }();
    const bool blocked = !domain.is_convex() && !domain.sees(path.back(), next);
    if (blocked || (spent + cost > 1 && !crowded)) {
      path.push_back(here);
      spent = 0;
    }
  }
  path.push_back(trail[0].position);
  return path;
}

}  // namespace

std::optional<Path> descend(const Marcher& marcher, Point receiver, double turn) {
  thread_local std::vector<Footprint> trail;
  if (!Walk(marcher, receiver, trail).reach_source()) return std::nullopt;
  return thinned(trail, marcher.lattice(), turn);
}

}  // namespace bentray
