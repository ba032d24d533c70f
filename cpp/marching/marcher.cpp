#include "marching/marcher.hpp"

#include <algorithm>
#include <cmath>

namespace bentray {
namespace {

// What a site may ask for when it becomes final. Most ask for nothing.
constexpr std::uint8_t kAwaited = 1;
constexpr std::uint8_t kLinked = 2;

UpwindKernel upwind_kernel([[maybe_unused]] InstructionSet set) {
#ifdef BENTRAY_X86_KERNELS
  if (set == InstructionSet::kAvx512) return avx512::solve_upwind;
  if (set == InstructionSet::kAvx2) return avx2::solve_upwind;
#endif
  return portable::solve_upwind;
}

}  // namespace

Marcher::Marcher(const Lattice& lattice, const Execution& execution, float buckets_per_unit)
    : lattice_(lattice),
      execution_(execution),
      buckets_per_unit_(buckets_per_unit),
      kernel_(upwind_kernel(execution.instruction_set())),
      step_(lattice.per_unit() * lattice.grid().node(1, 1)),
      blank_(lattice.sites().size()),
      uphill_(blank_.size()),
      before_(lattice.is_graph() ? blank_.size() : 0),
      marks_(blank_.size()),
      batch_(blank_.size() + 1) {
  for (std::uint32_t site = 0; site < blank_.size(); ++site) {
    const float slowness = lattice.sites()[site].slowness;
    blank_[site] = {kUnreached, 0, slowness > 0 ? kUnreached : -1, slowness};
    if (lattice.links_begin(site) != lattice.links_end(site)) marks_[site] = kLinked;
  }
}

// A time by a straight line from another site. Site 0 is padding, so it stands for the source.
void Marcher::offer(std::uint32_t site, float time, std::uint32_t from) {
  Cell& cell = cells_[site];
  cell.trial = time;
  queue_.push(bucket_of(time), site);
  if (lattice_.is_graph()) {
    before_[site] = from;
    return;
  }
  const Point position = lattice_.position(site);
  const double range = distance(position, source_) * lattice_.per_unit();
  const Point uphill = unit(position - (from == 0 ? source_ : lattice_.position(from)));
  cell.factor = range > 1e-6 ? static_cast<float>(time / range) : cell.slowness;
  uphill_[site] = {static_cast<float>(uphill.x), static_cast<float>(uphill.y)};
}

void Marcher::seed() {
  lattice_.for_each_near(source_, [&](std::uint32_t site, Point position) {
    if (!lattice_.domain().sees(source_, position)) return;
    offer(site, lattice_.straight_time(source_, position), 0);
  });
}

void Marcher::await(const std::vector<Point>& receivers) {
  for (std::uint8_t& mark : marks_) mark &= kLinked;
  still_awaited_ = 0;
  for (const Point receiver : receivers) {
    lattice_.for_each_near(receiver, [&](std::uint32_t site, Point /*position*/) {
      still_awaited_ += 1 - (marks_[site] & kAwaited);
      marks_[site] |= kAwaited;
    });
  }
}

// Makes the lowest bucket final, and keeps as the batch those of its sites that were not yet.
void Marcher::settle_batch() {
  std::size_t count = 0;
  queue_.pop([&](std::uint32_t site) {
    batch_[count] = site;
    Cell& cell = cells_[site];
    count += static_cast<std::size_t>(!std::signbit(cell.trial));
    // A final site's trial holds its time negated, so that settling it again changes nothing.
    cell.time = std::abs(cell.trial);
    cell.trial = -cell.time;
  });
  batch_size_ = count;
}

// Follows the links of the batch, and counts off the sites that were awaited.
void Marcher::follow_links() {
  for (std::size_t i = 0; i < batch_size_; ++i) {
    const std::uint32_t site = batch_[i];
    if (marks_[site] == 0) continue;
    still_awaited_ -= marks_[site] & kAwaited;
    const float settled = kLater * cells_[site].time;
    const Lattice::Link* const end = lattice_.links_end(site);
    for (const Lattice::Link* link = lattice_.links_begin(site); link != end; ++link) {
      const float time = settled + link->time;
      if (time < cells_[link->to].trial) offer(link->to, time, site);
    }
  }
}

// Lists the nodes beside the batch that are not yet final, and returns how many.
std::size_t Marcher::list_neighbours() {
  const std::size_t room = 4 * batch_size_ + kUpwindLanes;
  if (due_.size() < room) {
    due_.resize(room);
    due_x_.resize(room);
    due_y_.resize(room);
    answers_.resize(4 * room);
  }
  const std::uint32_t stride = lattice_.stride();
  const Point step = step_;
  const Point origin =
      lattice_.grid().in_cells(source_) + Point{Lattice::kPadding, Lattice::kPadding};
  const auto step_x = static_cast<float>(step.x);
  const auto step_y = static_cast<float>(step.y);
  std::size_t count = 0;
  const auto list = [&](std::uint32_t site, float x, float y) {
    due_[count] = site;
    due_x_[count] = x;
    due_y_[count] = y;
    count += static_cast<std::size_t>(cells_[site].trial > 0);
  };
  for (std::size_t i = 0; i < batch_size_; ++i) {
    const std::uint32_t site = batch_[i];
    if (!lattice_.is_node(site)) continue;
    const auto x = static_cast<float>((static_cast<int>(site / stride) - origin.x) * step.x);
    const auto y = static_cast<float>((static_cast<int>(site % stride) - origin.y) * step.y);
    list(site - stride, x - step_x, y);
    list(site + stride, x + step_x, y);
    list(site - 1, x, y - step_y);
    list(site + 1, x, y + step_y);
  }
  return count;
}

void Marcher::update(std::size_t count) {
  if (count == 0) return;
  // The last lanes repeat a node, and their answers are not read.
  std::fill_n(&due_[count], kUpwindLanes, due_[0]);
  float* const time = answers_.data();
  float* const factor = time + due_.size();
  float* const uphill_x = factor + due_.size();
  float* const uphill_y = uphill_x + due_.size();
  kernel_(
      {cells_.data(), lattice_.stride(), static_cast<float>(step_.x), static_cast<float>(step_.y),
       due_.data(), due_x_.data(), due_y_.data(), time, factor, uphill_x, uphill_y},
      count);
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint32_t site = due_[i];
    Cell& cell = cells_[site];
    if (!(time[i] < cell.trial)) continue;
    cell.trial = time[i];
    cell.factor = factor[i];
    uphill_[site] = {uphill_x[i], uphill_y[i]};
    queue_.push(bucket_of(time[i]), site);
  }
}

void Marcher::march(Point source, const std::vector<Point>& receivers) {
  source_ = source;
  cells_ = blank_;
  queue_.clear();
  seed();
  await(receivers);
  for (unsigned turn = 1; (receivers.empty() || still_awaited_ > 0) && !queue_.empty(); ++turn) {
    if (turn % 1024 == 0) execution_.check();
    settle_batch();
    follow_links();
    if (!lattice_.is_graph()) update(list_neighbours());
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

std::optional<std::uint32_t> Marcher::best_approach(Point p, float before) const {
  const double slowness = lattice_.slowness_at(p);
  std::optional<std::uint32_t> best;
  double soonest = kUnreached;
  lattice_.for_each_near(p, [&](std::uint32_t site, Point position) {
    if (!(cells_[site].time < before)) return;
    const double rest = lattice_.is_graph() ? lattice_.straight_time(position, p)
                                            : 0.5 * (slowness + cells_[site].slowness) *
                                                  distance(p, position) * lattice_.per_unit();
    const double time = cells_[site].time + rest;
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
  return field.lowest() * lattice_.unit() * cells_[*site].time +
         field.time_along(lattice_.position(*site), p);
}

}  // namespace bentray
