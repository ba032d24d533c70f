#include "marching/descent.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace bentray {
namespace {

constexpr double kStepInCells = 0.75;
constexpr double kLegInCells = 1.5;  // of a path through a graph
constexpr int kMostIdleSteps = 4;
constexpr float kDiagonal = 0.02F;  // how far a unit vector's two components may differ in size

struct Footprint {
  // Built in place from plain numbers: a copy through the stack would stall every step.
  Footprint(double x, double y, double steepness) : position{x, y}, steepness(steepness) {}

  Point position;
  double steepness;
};

// Follows the gradient where it can. Where the outline is in the way, or the time stops falling,
// it hops to an earlier site; those form a chain that ends at the source.
class Walk {
 public:
  Walk(const Marcher& marcher, Point receiver, std::vector<Footprint>& trail)
      : marcher_(marcher), lattice_(marcher.lattice()), domain_(lattice_.domain()), trail_(trail) {
    trail_.assign(1, {receiver.x, receiver.y, 0});
  }

  bool reach_source() {
    const Point source = marcher_.source();
    while (!lattice_.is_near(here(), source) || !domain_.sees(here(), source)) {
      if (!glide() && !hop()) return false;
    }
    stride_to(source, trail_.back().steepness);
    return true;
  }

 private:
  [[nodiscard]] Point here() const { return trail_.back().position; }

  // Steps on until the source is near, or something is in the way. False if it took no step.
  // Site 0 is padding, so it stands for none.
  bool glide() {
    const Grid& grid = lattice_.grid();
    const double step = kStepInCells * lattice_.unit();
    const double cell = grid.hx + grid.hy;
    const int patience = static_cast<int>(kMostIdleSteps * std::min(cell / step / 2, 1e6));
    const std::size_t before = trail_.size();
    double clearance = 0;
    Point at = here();
    do {
      if (clearance <= cell) clearance = domain_.depth(here());
      // Well inside, the nearest node is on the grid and in sight.
      std::uint32_t site = clearance > cell ? lattice_.nearest_node(at) : 0;
      if (marcher_.time(site) == kUnreached) site = marcher_.guide(here()).value_or(0);
      if (marcher_.time(site) < lowest_guide_) {
        lowest_guide_ = marcher_.time(site);
        idle_steps_ = 0;
      } else if (site == 0 || ++idle_steps_ > patience) {
        break;
      }
      const Marcher::Uphill uphill = uphill_off_ridges(site);
      const Point next = at - step * Point{uphill.x, uphill.y};
      clearance -= 1.01 * step;
      if (clearance <= 0 && !domain_.sees(here(), next)) break;
      at = next;
      trail_.emplace_back(at.x, at.y, lattice_.sites()[site].steepness);
    } while (!lattice_.is_near(at, marcher_.source()));
    return trail_.size() > before;
  }

  // Where two fronts meet along a diagonal, a node is reached by one on each axis, and its gradient
  // runs along the ridge to a later branch. A neighbour's belongs to one front.
  [[nodiscard]] Marcher::Uphill uphill_off_ridges(std::uint32_t site) const {
    const Marcher::Uphill own = marcher_.uphill(site);
    if (std::abs(std::abs(own.x) - std::abs(own.y)) > kDiagonal) return own;
    const std::uint32_t beside = own.y > 0 ? site - 1 : site + 1;
    return marcher_.time(beside) == kUnreached ? own : marcher_.uphill(beside);
  }

  bool hop() {
    auto site = marcher_.best_approach(here(), last_hop_);
    if (!site) {
      // The steps since the last hop led nowhere.
      trail_.resize(trail_at_hop_, trail_[0]);
      site = marcher_.best_approach(here(), last_hop_);
      if (!site) return false;
    }
    stride_to(lattice_.position(*site), lattice_.sites()[*site].steepness);
    last_hop_ = marcher_.time(*site);
    lowest_guide_ = last_hop_;
    trail_at_hop_ = trail_.size();
    idle_steps_ = 0;
    return true;
  }

  void stride_to(Point to, double steepness) {
    const Point from = here();
    const double parts = std::ceil(norm(lattice_.grid().in_cells(to - from)) / kStepInCells);
    for (int i = 1; i < parts; ++i) {
      const Point on_the_way = between(from, to, i / parts);
      trail_.emplace_back(on_the_way.x, on_the_way.y, steepness);
    }
    trail_.emplace_back(to.x, to.y, steepness);
  }

  const Marcher& marcher_;
  const Lattice& lattice_;
  const Domain& domain_;
  std::vector<Footprint>& trail_;
  float lowest_guide_ = kUnreached;
  float last_hop_ = kUnreached;
  std::size_t trail_at_hop_ = 1;
  int idle_steps_ = 0;
};

// Reverses the trail, and keeps only the vertices that the medium and the outline call for.
Path thinned(const std::vector<Footprint>& trail, const Lattice& lattice, double turn) {
  const Domain& domain = lattice.domain();
  const double cell = std::min(lattice.grid().hx, lattice.grid().hy);
  const double per_longest = 1 / std::max(4 * cell, domain.size() / 64);
  const double per_turn = 1 / turn;
  Path path;
  path.reserve(trail.size());
  path.push_back(trail.back().position);
  double spent = 0;
  for (std::size_t i = trail.size() - 2; i > 0; --i) {
    const Point here = trail[i].position;
    const Point next = trail[i - 1].position;
    const double steepness = std::max(trail[i].steepness, trail[i - 1].steepness);
    const double cost = kStepInCells * std::max(cell * per_longest, steepness * per_turn);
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

std::optional<Path> along_links(const Marcher& marcher, Point receiver) {
  const Lattice& lattice = marcher.lattice();
  const std::optional<std::uint32_t> last = marcher.best_approach(receiver, kUnreached);
  if (!last) return std::nullopt;
  Path path{receiver};
  for (std::uint32_t site = *last; site != 0; site = marcher.before(site)) {
    path.push_back(lattice.position(site));
  }
  path.push_back(marcher.source());
  std::reverse(path.begin(), path.end());
  return subdivided(path, kLegInCells * lattice.unit());
}

}  // namespace

std::optional<Path> descend(const Marcher& marcher, Point receiver, double turn) {
  if (marcher.lattice().is_graph()) return along_links(marcher, receiver);
  thread_local std::vector<Footprint> trail;
  if (!Walk(marcher, receiver, trail).reach_source()) return std::nullopt;
  return thinned(trail, marcher.lattice(), turn);
}

}  // namespace bentray
