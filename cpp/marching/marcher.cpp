#include "marching/marcher.hpp"

#include <algorithm>
#include <cmath>

namespace bentray {
namespace {

// What a site may ask for when it becomes final. Most ask for nothing.
constexpr std::uint8_t kAwaited = 1;
constexpr std::uint8_t kLinked = 2;

}  // namespace

template <int D>
Marcher<D>::Marcher(const Lattice<D>& lattice, const Execution& execution, float buckets_per_unit)
    : lattice_(lattice),
      execution_(execution),
      buckets_per_unit_(buckets_per_unit),
      kernel_(BENTRAY_KERNEL_FOR(execution.instruction_set(), upwind_kernel(InDimensions<D>{}))),
      step_(lattice.step()),
      blank_(lattice.sites().size()),
      uphill_(blank_.size()),
      before_(lattice.is_graph() ? blank_.size() : 0),
      marks_(blank_.size()),
      batch_(blank_.size() + 1) {
  for (std::uint32_t site = 0; site < blank_.size(); ++site) {
    const float slowness = lattice.sites()[site].slowness;
    blank_[site] = {kUnreached, 0, slowness > 0 ? kUnreached : -1, slowness};
    if (Lattice<D>::kHasLinks && lattice.links_begin(site) != lattice.links_end(site))
      marks_[site] = kLinked;
  }
}

// A time by a straight line from another site. Site 0 is padding, so it stands for the source.
template <int D>
void Marcher<D>::offer(std::uint32_t site, float time, std::uint32_t from) {
  Cell& cell = cells_[site];
  cell.trial = time;
  queue_.push(bucket_of(time), site);
  if (lattice_.is_graph()) {
    before_[site] = from;
    return;
  }
  const Vector<D> position = lattice_.position(site);
  const double range = norm(lattice_.in_units(position - source_));
  const Vector<D> uphill =
      unit(lattice_.in_units(position - (from == 0 ? source_ : lattice_.position(from))));
  cell.factor = range > 1e-6 ? static_cast<float>(time / range) : cell.slowness;
  for (int k = 0; k < D; ++k) uphill_[site][k] = static_cast<float>(uphill[k]);
}

template <int D>
void Marcher<D>::seed() {
  lattice_.for_each_near(source_, [&](std::uint32_t site, Vector<D> position) {
    if (!lattice_.sees(source_, position)) return;
    offer(site, lattice_.straight_time(source_, position), 0);
  });
}

template <int D>
void Marcher<D>::await(const std::vector<Vector<D>>& receivers) {
  for (std::uint8_t& mark : marks_) mark &= kLinked;
  still_awaited_ = 0;
  for (const Vector<D> receiver : receivers) {
    lattice_.for_each_near(receiver, [&](std::uint32_t site, Vector<D> /*position*/) {
      still_awaited_ += 1 - (marks_[site] & kAwaited);
      marks_[site] |= kAwaited;
    });
  }
}

// Makes the lowest bucket final, and keeps as the batch those of its sites that were not yet.
template <int D>
void Marcher<D>::settle_batch() {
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
template <int D>
void Marcher<D>::follow_links() {
  for (std::size_t i = 0; i < batch_size_; ++i) {
    const std::uint32_t site = batch_[i];
    if (marks_[site] == 0) continue;
    still_awaited_ -= marks_[site] & kAwaited;
    if (!Lattice<D>::kHasLinks) continue;
    const float settled = kLater * cells_[site].time;
    const auto* const end = lattice_.links_end(site);
    for (const auto* link = lattice_.links_begin(site); link != end; ++link) {
      const float time = settled + link->time;
      if (time < cells_[link->to].trial) offer(link->to, time, site);
    }
  }
}

// Lists the nodes beside the batch that are not yet final, and returns how many.
template <int D>
std::size_t Marcher<D>::list_neighbours() {
  const std::size_t room = batch_size_ * 2 * D + kUpwindLanes;
  if (due_.size() < room) {
    due_.resize(room);
    for (std::vector<float>& offsets : due_offsets_) offsets.resize(room);
    answers_.resize((2 + D) * room);
  }
  const Vector<D> origin = lattice_.grid().in_cells(source_);
  const Vector<D> step = step_;
  std::array<std::uint32_t, D> strides{};
  std::array<float, D> steps{};
  for (int k = 0; k < D; ++k) {
    strides[k] = lattice_.stride(k);
    steps[k] = static_cast<float>(step[k]);
  }
  std::size_t count = 0;
  for (std::size_t i = 0; i < batch_size_; ++i) {
    const std::uint32_t site = batch_[i];
    if (!lattice_.is_node(site)) continue;
    const Index<D> at = lattice_.node_of(site);
    std::array<float, D> offset{};
    for (int k = 0; k < D; ++k) offset[k] = static_cast<float>((at[k] - origin[k]) * step[k]);
#pragma GCC unroll 6
    for (int side = 0; side < 2 * D; ++side) {
      const int axis = side / 2;
      const std::uint32_t other = side % 2 == 0 ? site - strides[axis] : site + strides[axis];
      const float moved = side % 2 == 0 ? offset[axis] - steps[axis] : offset[axis] + steps[axis];
      due_[count] = other;
      for (int k = 0; k < D; ++k) due_offsets_[k][count] = k == axis ? moved : offset[k];
      count += static_cast<std::size_t>(cells_[other].trial > 0);
    }
  }
  return count;
}

template <int D>
void Marcher<D>::update(std::size_t count) {
  if (count == 0) return;
  // The last lanes repeat a node, and their answers are not read.
  std::fill_n(&due_[count], kUpwindLanes, due_[0]);
  UpwindTask<D> task{cells_.data(),          {}, {}, due_.data(), {}, answers_.data(),
                     &answers_[due_.size()], {}};
  for (int k = 0; k < D; ++k) {
    task.stride[k] = lattice_.stride(k);
    task.step[k] = static_cast<float>(step_[k]);
    task.offset[k] = due_offsets_[k].data();
    task.uphill[k] = &answers_[(2 + k) * due_.size()];
  }
  kernel_(task, count);
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint32_t site = due_[i];
    const float time = task.time[i];
    Cell& cell = cells_[site];
    if (!(time < cell.trial)) continue;
    cell.trial = time;
    cell.factor = task.factor[i];
    for (int k = 0; k < D; ++k) uphill_[site][k] = task.uphill[k][i];
    queue_.push(bucket_of(time), site);
  }
}

template <int D>
void Marcher<D>::march(Vector<D> source, const std::vector<Vector<D>>& receivers) {
  source_ = source;
  cells_ = blank_;
  queue_.clear();
  seed();
  await(receivers);
  for (unsigned turn = 1; (receivers.empty() || still_awaited_ > 0) && !queue_.empty(); ++turn) {
    if (turn % (D == 2 ? 1024 : 64) == 0) execution_.check();
    settle_batch();
    follow_links();
    if (!lattice_.is_graph()) update(list_neighbours());
  }
}

template <int D>
std::optional<std::uint32_t> Marcher<D>::guide(Vector<D> p) const {
  const BasicPlace<D> place = lattice_.grid().place(p);
  for (int turn = 0; turn < 1 << D; ++turn) {
    Index<D> at = place.cell;
    for (int k = 0; k < D; ++k)
      at[k] += static_cast<int>(place.fraction[k] > 0.5) ^ ((turn >> k) & 1);
    const std::uint32_t site = lattice_.site_of(at);
    if (cells_[site].time == kUnreached) continue;
    if (lattice_.domain().is_convex() || lattice_.sees(p, lattice_.position(site))) return site;
  }
  return std::nullopt;
}

template <int D>
std::optional<std::uint32_t> Marcher<D>::best_approach(Vector<D> p, float before) const {
  const double slowness = lattice_.slowness_at(p);
  std::optional<std::uint32_t> best;
  double soonest = kUnreached;
  lattice_.for_each_near(p, [&](std::uint32_t site, Vector<D> position) {
    if (!(cells_[site].time < before)) return;
    const double rest = lattice_.is_graph() ? lattice_.straight_time(position, p)
                                            : 0.5 * (slowness + cells_[site].slowness) *
                                                  norm(lattice_.in_units(p - position));
    const double time = cells_[site].time + rest;
    if (time < soonest && lattice_.sees(p, position)) {
      soonest = time;
      best = site;
    }
  });
  return best;
}

template <int D>
double Marcher<D>::time_at(Vector<D> p) const {
  const std::optional<std::uint32_t> site = best_approach(p, kUnreached);
  if (!site) return kUnreached;
  return lattice_.time_unit() * cells_[*site].time +
         lattice_.field().time_along(lattice_.position(*site), p);
}

template class Marcher<2>;
template class Marcher<3>;

}  // namespace bentray
