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

// A cell that is longer than this, in its widths, is crossed in as few steps along it as across it.
constexpr double kOblongAspect = 2.01;

template <int D>
struct Footprint {
  Vector<D> position;
  float length;  // of the step that led here, in the lattice's unit
  float steepness;
};

// Follows the gradient where it can. Where the outline is in the way, or the time stops falling,
// it hops to an earlier site; those form a chain that ends at the source.
template <int D>
class Walk {
 public:
  Walk(const Marcher<D>& marcher, Vector<D> receiver, std::vector<Footprint<D>>& trail)
      : marcher_(marcher), lattice_(marcher.lattice()), trail_(trail) {
    trail_.assign(1, {receiver, 0, 0});
  }

  bool reach_source() {
    const Vector<D> source = marcher_.source();
    while (!lattice_.is_near(here(), source) || !lattice_.sees(here(), source)) {
      if (!glide() && !hop()) return false;
    }
    stride_to(source, trail_.back().steepness);
    return true;
  }

 private:
  [[nodiscard]] Vector<D> here() const { return trail_.back().position; }

  // Steps on until the source is near, or something is in the way. False if it took no step.
  // Site 0 is padding, so it stands for none.
  bool glide() {
    const Vector<D> sides = lattice_.step();
    const bool is_oblong = largest(sides) > kOblongAspect;
    Vector<D> per_side;
    Vector<D> step;  // for each unit of the gradient
    double cell = 0;
    double around = 0;
    for (int k = 0; k < D; ++k) {
      per_side[k] = 1 / sides[k];
      step[k] = kStepInCells * lattice_.grid().spacing[k] * per_side[k];
      cell += lattice_.grid().spacing[k];
      around += std::min(sides[k], kOblongAspect);
    }
    const int patience = static_cast<int>(kMostIdleSteps * around / kStepInCells / 2);
    const std::size_t before = trail_.size();
    double clearance = 0;
    Vector<D> at = here();
    do {
      if (clearance <= cell) clearance = lattice_.clearance(here());
      // Well inside, the nearest node is on the grid and in sight.
      std::uint32_t site = clearance > cell ? lattice_.nearest_node(at) : 0;
      if (marcher_.time(site) == kUnreached) site = marcher_.guide(here()).value_or(0);
      if (marcher_.time(site) < lowest_guide_) {
        lowest_guide_ = marcher_.time(site);
        idle_steps_ = 0;
      } else if (site == 0 || ++idle_steps_ > patience) {
        break;
      }
      const Vector<D> uphill = uphill_off_ridges(site);
      const double stride = is_oblong ? 1 / (norm(scaled(uphill, per_side)) + 1e-30) : 1;
      const Vector<D> next = at - stride * scaled(uphill, step);
      clearance -= 1.01 * stride * largest(step);
      if (clearance <= 0 && !lattice_.sees(here(), next)) break;
      at = next;
      tread(at, kStepInCells * stride, lattice_.sites()[site].steepness);
    } while (!lattice_.is_near(at, marcher_.source()));
    return trail_.size() > before;
  }

  // Where two fronts meet along a diagonal, a node is reached by one on each axis, and its gradient
  // runs along the ridge to a later branch. A neighbour's belongs to one front.
  [[nodiscard]] Vector<D> uphill_off_ridges(std::uint32_t site) const {
    auto own = marcher_.uphill(site);
    const int axis = ridge_axis(own);
    if (axis != 0) {
      const std::uint32_t stride = lattice_.stride(axis);
      const std::uint32_t beside = own[axis] > 0 ? site - stride : site + stride;
      if (marcher_.time(beside) != kUnreached) own = marcher_.uphill(beside);
    }
    Vector<D> uphill;
    for (int k = 0; k < D; ++k) uphill[k] = own[k];
    return uphill;
  }

  // The later of two axes along whose diagonal a gradient runs; zero if there are none.
  [[nodiscard]] static int ridge_axis(const typename Marcher<D>::Uphill& uphill) {
    for (int k = 1; k < D; ++k) {
      for (int j = 0; j < k; ++j) {
        const float size = std::abs(uphill[k]);
        if (std::abs(std::abs(uphill[j]) - size) <= kDiagonal && size > 10 * kDiagonal) return k;
      }
    }
    return 0;
  }

  // Written in place, number by number: a copy through the stack would stall every step.
  void tread(Vector<D> at, double length, float steepness) {
    Footprint<D>& print = trail_.emplace_back();
    for (int k = 0; k < D; ++k) print.position[k] = at[k];
    print.length = static_cast<float>(length);
    print.steepness = steepness;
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

  void stride_to(Vector<D> to, float steepness) {
    const Vector<D> from = here();
    const double parts = std::ceil(norm(lattice_.grid().in_cells(to - from)) / kStepInCells);
    const double length =
        std::max(norm(lattice_.in_units(to - from)) / std::max(parts, 1.0), kStepInCells);
    for (int i = 1; i < parts; ++i) tread(between(from, to, i / parts), length, steepness);
    tread(to, length, steepness);
  }

  const Marcher<D>& marcher_;
  const Lattice<D>& lattice_;
  std::vector<Footprint<D>>& trail_;
  float lowest_guide_ = kUnreached;
  float last_hop_ = kUnreached;
  std::size_t trail_at_hop_ = 1;
  int idle_steps_ = 0;
};

// Reverses the trail, and keeps only the vertices that the medium and the outline call for.
template <int D>
BasicPath<D> thinned(const std::vector<Footprint<D>>& trail, const Lattice<D>& lattice,
                     double turn) {
  const DomainIn<D>& domain = lattice.domain();
  const double cell = lattice.unit();
  const double per_longest = D == 3 ? 0 : 1 / std::max(4 * cell, domain.size() / 64);
  const double per_turn = 1 / turn;
  // In space the lattice is coarse, so every second step at least leaves a vertex.
  const double least_cost = D == 2 ? 0 : 0.49;
  BasicPath<D> path;
  path.reserve(trail.size());
  path.push_back(trail.back().position);
  double spent = 0;
  for (std::size_t i = trail.size() - 2; i > 0; --i) {
    const Vector<D> here = trail[i].position;
    const Vector<D> next = trail[i - 1].position;
    const double steepness = std::max(trail[i].steepness, trail[i - 1].steepness);
    const double cost =
        std::max(trail[i].length * std::max(cell * per_longest, steepness * per_turn), least_cost);
    spent += cost;
    const bool crowded = [&] {
      const Vector<D> back = here - path.back();
      const Vector<D> on = trail[0].position - here;
      return std::min(dot(back, back), dot(on, on)) < 0.05 * cell * cell;
    }();
    const bool blocked = !domain.is_convex() && !lattice.sees(path.back(), next);
    if (blocked || (spent + cost > 1 && !crowded)) {
      path.push_back(here);
      spent = 0;
    }
  }
  path.push_back(trail[0].position);
  return path;
}

template <int D>
std::optional<BasicPath<D>> along_links(const Marcher<D>& marcher, Vector<D> receiver) {
  const Lattice<D>& lattice = marcher.lattice();
  const std::optional<std::uint32_t> last = marcher.best_approach(receiver, kUnreached);
  if (!last) return std::nullopt;
  BasicPath<D> path{receiver};
  for (std::uint32_t site = *last; site != 0; site = marcher.before(site)) {
    path.push_back(lattice.position(site));
  }
  path.push_back(marcher.source());
  std::reverse(path.begin(), path.end());
  return subdivided(path, kLegInCells * lattice.unit());
}

}  // namespace

template <int D>
std::optional<BasicPath<D>> descend(const Marcher<D>& marcher, Vector<D> receiver, double turn) {
  if (marcher.lattice().is_graph()) return along_links(marcher, receiver);
  thread_local std::vector<Footprint<D>> trail;
  if (!Walk<D>(marcher, receiver, trail).reach_source()) return std::nullopt;
  return thinned(trail, marcher.lattice(), turn);
}

template std::optional<BasicPath<2>> descend(const Marcher<2>&, Vector<2>, double);
template std::optional<BasicPath<3>> descend(const Marcher<3>&, Vector<3>, double);

}  // namespace bentray
