#include "rays/marcher.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

namespace bentray {
namespace {

// Two nodes can swap turns only if the front meets the line between them within two degrees.
constexpr double kBucketsPerCell = 32;

// Every site is later than the one that it came from, so a walk back always ends.
constexpr double kLater = 1 + 1e-14;

BucketQueue queue_for(const Lattice& lattice) {
  float slowest = 1;
  for (const Lattice::Site& site : lattice.sites()) slowest = std::max(slowest, site.slowness);
  const auto [narrow, wide] = std::minmax(lattice.grid().hx, lattice.grid().hy);
  return {narrow / kBucketsPerCell, 2 * Lattice::kNearInCells * wide * slowest};
}

// The time's upwind derivative along one axis is scale * factor - shift.
struct Slope {
  double scale = 0;
  double shift = 0;
  double sign = 0;                    // +1 if the front comes from the lower side
  double from = Marcher::kUnreached;  // the upwind neighbour's time
};

inline Slope upwind(const Marcher::Cell* cell, std::ptrdiff_t stride, double range_in_cells,
                    double cosine, double offset_in_cells) {
  const bool from_below = cell[-stride].time <= cell[stride].time;
  const std::ptrdiff_t step = from_below ? -stride : stride;
  const Marcher::Cell& near = cell[step];
  if (near.time == Marcher::kUnreached) {
    // Beside a source that lies between two rows, neither row is upwind of the other.
    if (std::abs(offset_in_cells) > 0.75) return {};
    return {std::abs(cosine), 0, cosine < 0 ? -1.0 : 1.0};
  }
  const Marcher::Cell& far = cell[2 * step];
  const double sign = from_below ? 1 : -1;
  const double second = far.time <= near.time ? 0.5 : 0;
  return {range_in_cells * (1 + second) + sign * cosine,
          range_in_cells * (near.factor + second * (2 * near.factor - far.factor)), sign,
          near.time};
}

}  // namespace

Marcher::Marcher(const Lattice& lattice, const Execution& execution)
    : lattice_(lattice),
      execution_(execution),
      blank_(lattice.sites().size()),
      queue_(queue_for(lattice)) {
  for (std::size_t site = 0; site < blank_.size(); ++site) {
    if (lattice.sites()[site].slowness == 0) blank_[site].trial = -1;
  }
}

void Marcher::offer(std::uint32_t site, double time, Point direction) {
  Cell& cell = cells_[site];
  const double range = distance(lattice_.position(site), source_);
  cell.trial = time;
  cell.factor = range > 0 ? time / range : lattice_.sites()[site].slowness;
  cell.gx = static_cast<float>(unit(direction).x);
  cell.gy = static_cast<float>(unit(direction).y);
  queue_.push(time, site);
}

void Marcher::seed() {
  lattice_.for_each_near(source_, [&](std::uint32_t site, Point position) {
    if (!lattice_.domain().sees(source_, position)) return;
    offer(site, lattice_.straight_time(source_, position), position - source_);
  });
}

void Marcher::await(const std::vector<Point>& receivers) {
  awaited_.assign(cells_.size(), 0);
  still_awaited_ = 0;
  for (const Point receiver : receivers) {
    lattice_.for_each_near(receiver, [&](std::uint32_t site, Point /*position*/) {
      still_awaited_ += 1 - awaited_[site];
      awaited_[site] = 1;
    });
  }
}

inline void Marcher::update_node(std::uint32_t site, Point offset) {
  Cell& cell = cells_[site];
  if (cell.trial <= 0) return;
  const Grid& grid = lattice_.grid();
  const double range = norm(offset);
  const double per_range = 1 / range;
  const double slowness = lattice_.sites()[site].slowness;
  const Slope x = upwind(&cell, lattice_.stride(), range * grid.per_hx, offset.x * per_range,
                         offset.x * grid.per_hx);
  const Slope y =
      upwind(&cell, 1, range * grid.per_hy, offset.y * per_range, offset.y * grid.per_hy);

  // Solve |gradient| = slowness; where the front does not come from both axes, use the earlier.
  const double square = x.scale * x.scale + y.scale * y.scale;
  const double skew = x.scale * y.shift - y.scale * x.shift;
  const double root = square * slowness * slowness - skew * skew;
  double factor = (x.scale * x.shift + y.scale * y.shift + std::sqrt(std::max(root, 0.0))) / square;
  Point slope{x.scale * factor - x.shift, y.scale * factor - y.shift};
  if (!(std::min({root, slope.x, slope.y, x.scale, y.scale}) >= 0 && square > 0)) {
    const bool along_x = x.from <= y.from;
    const Slope& only = along_x ? x : y;
    if (only.scale <= 0) return;
    factor = (only.shift + slowness) / only.scale;
    slope = along_x ? Point{1, 0} : Point{0, 1};
  }

  double time = range * factor;
  const double earliest = kLater * std::min(x.from, y.from);
  if (time <= earliest) {
    // Second order overshoots behind a sharp change of speed: take the plain step.
    time = earliest + slowness * (x.from <= y.from ? grid.hx : grid.hy);
    factor = time * per_range;
  }
  if (!(time < cell.trial)) return;
  cell.trial = time;
  cell.factor = factor;
  cell.gx = static_cast<float>(x.sign * slope.x);
  cell.gy = static_cast<float>(y.sign * slope.y);
  queue_.push(time, site);
}

void Marcher::march(Point source, const std::vector<Point>& receivers) {
  source_ = source;
  cells_ = blank_;
  queue_.clear();
  seed();
  await(receivers);

  const Grid& grid = lattice_.grid();
  const std::uint32_t stride = lattice_.stride();
  for (unsigned turn = 1; still_awaited_ > 0 && !queue_.empty(); ++turn) {
    if (turn % 65536 == 0) execution_.check();
    const std::uint32_t site = queue_.pop();
    Cell& cell = cells_[site];
    if (cell.trial < 0) continue;
    cell.time = cell.trial;
    cell.trial = -1;
    still_awaited_ -= awaited_[site];

    const Point position = lattice_.position(site);
    if (lattice_.is_node(site)) {
      const Point offset = position - source;
      update_node(site - stride, {offset.x - grid.hx, offset.y});
      update_node(site + stride, {offset.x + grid.hx, offset.y});
      update_node(site - 1, {offset.x, offset.y - grid.hy});
      update_node(site + 1, {offset.x, offset.y + grid.hy});
    }
    for (const auto* link = lattice_.links_begin(site); link != lattice_.links_end(site); ++link) {
      const double time = kLater * cell.time + link->time;
      if (time < cells_[link->to].trial) {
        offer(link->to, time, lattice_.position(link->to) - position);
      }
    }
  }
}

std::optional<std::uint32_t> Marcher::guide(Point p) const {
  const Place place = lattice_.grid().place(p);
  const int near_x = static_cast<int>(place.fx > 0.5);
  const int near_y = static_cast<int>(place.fy > 0.5);
  for (int turn = 0; turn < 4; ++turn) {
    const std::uint32_t site =
        lattice_.site_of(place.ix + (near_x ^ (turn & 1)), place.iy + (near_y ^ (turn >> 1)));
    if (cells_[site].time == kUnreached) continue;
    const Domain& domain = lattice_.domain();
    if (domain.is_convex() || domain.sees(p, lattice_.position(site))) return site;
  }
  return std::nullopt;
}

std::optional<std::uint32_t> Marcher::best_approach(Point p, double before) const {
  const double slowness = lattice_.field().slowness(p) / lattice_.field().lowest();
  std::optional<std::uint32_t> best;
  double soonest = kUnreached;
  lattice_.for_each_near(p, [&](std::uint32_t site, Point position) {
    if (!(cells_[site].time < before)) return;
    const double time = cells_[site].time +
                        0.5 * (slowness + lattice_.sites()[site].slowness) * distance(p, position);
    if (time < soonest && lattice_.domain().sees(p, position)) {
      soonest = time;
      best = site;
    }
  });
  return best;
}

double Marcher::time_at(Point p) const {
  const Field& field = lattice_.field();
  const std::optional<std::uint32_t> site = best_approach(p, kUnreached);
  if (!site) return kUnreached;
  return field.lowest() * cells_[*site].time + field.time_along(lattice_.position(*site), p);
}

}  // namespace bentray
