#include "marching/volume_marcher.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace bentray {
namespace {

constexpr float kUnseen = -std::numeric_limits<float>::infinity();
constexpr double kNearInCells = 1.5;  // of the source, rays are taken as straight
constexpr double kStepInCells = 0.7;
constexpr std::size_t kMostIdleSteps = 3;

template <class Visit>
void for_each_corner(const VolumePlace& place, Visit visit) {
  for (int corner = 0; corner < 8; ++corner) {
    visit(std::array{place.cell[0] + (corner >> 2), place.cell[1] + ((corner >> 1) & 1),
                     place.cell[2] + (corner & 1)});
  }
}

}  // namespace

VolumeLattice::VolumeLattice(const VolumeField& field, const Solid& solid, const VolumeGrid& grid)
    : field(field),
      solid(solid),
      grid(grid),
      padded({grid.shape[0] + 2 * kPadding, grid.shape[1] + 2 * kPadding,
              grid.shape[2] + 2 * kPadding},
             grid.spacing),
      slowness(padded.size()) {
  const Point3 sides = scaled(grid.spacing, field.metric().along_axes());
  for (int k = 0; k < 3; ++k)
    step[k] = static_cast<float>(sides[k] / std::min({sides.x, sides.y, sides.z}));
  grid.for_each_node([&](const std::array<int, 3>& at, std::size_t /*node*/) {
    // Every corner of a cell that reaches into the solid is live. Outside, it is as the surface.
    const Point3 p = grid.node(at);
    const Solid::Wall wall = solid.wall(p);
    const Point3 reach = scaled(wall.outward, grid.spacing);
    if (wall.depth < -(std::abs(reach.x) + std::abs(reach.y) + std::abs(reach.z))) return;
    const double value = field.slowness(wall.depth < 0 ? solid.nearest(p) : p) / field.lowest();
    slowness[site_of(at)] = static_cast<float>(std::clamp(value, 0.5, 1e6));
  });
}

VolumeMarcher::VolumeMarcher(const VolumeLattice& lattice, const Execution& execution,
                             float buckets_per_unit)
    : lattice_(lattice),
      execution_(execution),
      buckets_per_unit_(buckets_per_unit),
      uphill_(lattice.slowness.size()) {
  for (int k = 0; k < 3; ++k) {
    strides_[k] = static_cast<std::uint32_t>(lattice.padded.stride(k));
    per_step_[k] = 1 / lattice.step[k];
  }
}

void VolumeMarcher::seed() {
  const VolumeGrid& grid = lattice_.grid;
  const double at_source = lattice_.field.slowness(source_) / lattice_.field.lowest();
  for_each_corner(grid.place(source_), [&](const std::array<int, 3>& at) {
    const std::uint32_t site = lattice_.site_of(at);
    const Point3 offset = scaled(grid.in_cells(grid.node(at) - source_),
                                 {lattice_.step[0], lattice_.step[1], lattice_.step[2]});
    const auto factor =
        static_cast<float>(0.5 * (at_source + std::max(lattice_.slowness[site], 1.0F)));
    const float time = factor * static_cast<float>(norm(offset)) + 1e-6F;
    sites_[site] = {-time, factor};
    uphill_[site] = {static_cast<float>(offset.x), static_cast<float>(offset.y),
                     static_cast<float>(offset.z)};
    queue_.push(bucket_of(time), site);
  });
}

// The time is the range times a smooth factor. Along each axis its slope is then linear in that
// factor, by an upwind difference of second order where two final nodes lie in a row.
inline VolumeMarcher::Slope VolumeMarcher::slope(std::uint32_t site, int axis, float heading,
                                                 float range) const {
  const std::uint32_t stride = strides_[axis];
  const Site& low = sites_[site - stride];
  const Site& high = sites_[site + stride];
  if (low.time < 0 && high.time < 0) return {0, 0, -1, 0};
  const bool from_low = high.time < 0 || (low.time >= 0 && low.time <= high.time);
  const Site& near = from_low ? low : high;
  const Site& far = sites_[from_low ? site - 2 * stride : site + 2 * stride];
  const bool is_second = far.time >= 0 && far.time <= near.time;
  const float per_step = range * per_step_[axis];
  const float sign = from_low ? 1 : -1;
  return {sign * heading + per_step * (is_second ? 1.5F : 1),
          per_step * (is_second ? 2 * near.factor - 0.5F * far.factor : near.factor), near.time,
          sign};
}

void VolumeMarcher::update(std::uint32_t site, const Triple& offset) {
  const float range =
      std::sqrt(offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2]);
  if (range < 0.5F) return;  // it was seeded
  const float per_range = 1 / range;
  const float slowness = lattice_.slowness[site];
  std::array<Slope, 3> slopes{};
  // Level with the source there is no upwind node, but the time has a slope all the same.
  Triple level{};
  for (int k = 0; k < 3; ++k) {
    slopes[k] = slope(site, k, offset[k] * per_range, range);
    if (std::abs(offset[k]) <= 0.5F * lattice_.step[k]) level[k] = slowness * offset[k] * per_range;
  }
  float factor = 0;
  while (true) {
    // Solved for the change from a first guess, or single precision would cancel.
    int latest = slopes[1].before > slopes[0].before ? 1 : 0;
    latest = slopes[2].before > slopes[latest].before ? 2 : latest;
    const float guess = slopes[latest].before * per_range;
    float square = 0;
    float half = 0;
    float rest = -slowness * slowness;
    int used = 0;
    for (int k = 0; k < 3; ++k) {
      const bool is_used = slopes[k].before >= 0;
      const float rate = is_used ? slopes[k].gain : 0;
      const float value = is_used ? rate * guess - slopes[k].loss : level[k];
      square += rate * rate;
      half += rate * value;
      rest += value * value;
      used += static_cast<int>(is_used);
    }
    const float discriminant = half * half - square * rest;
    factor = guess + (std::sqrt(std::max(discriminant, 0.0F)) - half) / square;
    if (discriminant >= 0 && factor >= guess) break;
    if (used == 1) {
      factor = guess + slowness * lattice_.step[latest] * per_range;
      break;
    }
    slopes[latest].before = -1;
  }
  Site& own = sites_[site];
  if (!(factor * range < -own.time)) return;
  own = {-factor * range, factor};
  for (int k = 0; k < 3; ++k) {
    const auto& [gain, loss, before, sign] = slopes[k];
    const float size = std::clamp(gain * factor - loss, 1e-3F * slowness, slowness);
    uphill_[site][k] = before >= 0 ? sign * size : level[k];
  }
  queue_.push(bucket_of(factor * range), site);
}

void VolumeMarcher::march(Point3 source, const std::vector<Point3>& receivers) {
  source_ = source;
  sites_.assign(lattice_.slowness.size(), {kUnseen, 0});
  is_awaited_.assign(sites_.size(), 0);
  updated_at_.assign(sites_.size(), 0);
  std::size_t awaited = 0;
  for (const Point3 receiver : receivers) {
    for_each_corner(lattice_.grid.place(receiver), [&](const std::array<int, 3>& at) {
      const std::uint32_t site = lattice_.site_of(at);
      if (lattice_.slowness[site] > 0) awaited += 1 - std::exchange(is_awaited_[site], 1);
    });
  }
  queue_.clear();
  seed();
  const Point3 origin = lattice_.grid.in_cells(source);
  for (unsigned turn = 1; (receivers.empty() || awaited > 0) && !queue_.empty(); ++turn) {
    if (turn % 64 == 0) execution_.check();
    batch_.clear();
    queue_.pop([&](std::uint32_t site) {
      if (sites_[site].time >= 0) return;
      sites_[site].time = -sites_[site].time;
      awaited -= is_awaited_[site];
      batch_.push_back(site);
    });
    for (const std::uint32_t site : batch_) {
      const std::array<std::uint32_t, 3> at = place_of(site);
      Triple offset{};
      for (int k = 0; k < 3; ++k)
        offset[k] =
            static_cast<float>(at[k] - origin[k] - VolumeLattice::kPadding) * lattice_.step[k];
      for (int k = 0; k < 3; ++k) {
        for (const int side : {-1, 1}) {
          const std::uint32_t other = site + side * strides_[k];
          if (sites_[other].time >= 0 || lattice_.slowness[other] == 0) continue;
          // The whole batch is final by now, so once will do.
          if (std::exchange(updated_at_[other], turn) == turn) continue;
          Triple moved = offset;
          moved[k] += static_cast<float>(side) * lattice_.step[k];
          update(other, moved);
        }
      }
    }
  }
}

// The final corner of p's cell that is nearest to it, or zero. Unlike a blend of corners, its
// gradient belongs to one branch even where two fronts meet.
std::uint32_t VolumeMarcher::guide(Point3 p) const {
  const VolumePlace place = lattice_.grid.place(p);
  for (const int flips : {0, 1, 2, 4, 3, 5, 6, 7}) {
    std::array<int, 3> at = place.cell;
    for (int k = 0; k < 3; ++k)
      at[k] += static_cast<int>(place.fraction[k] > 0.5) ^ ((flips >> (2 - k)) & 1);
    if (sites_[lattice_.site_of(at)].time >= 0) return lattice_.site_of(at);
  }
  return 0;
}

// Of the site's six neighbours, the one that was reached first; itself if none came before it.
std::uint32_t VolumeMarcher::earlier(std::uint32_t site) const {
  std::uint32_t best = site;
  for (const std::uint32_t stride : strides_) {
    for (const std::uint32_t other : {site - stride, site + stride}) {
      if (sites_[other].time >= 0 && sites_[other].time < sites_[best].time) best = other;
    }
  }
  return best;
}

// Follows the gradient. Where the time stops falling, it goes back and hops to an earlier node.
void VolumeMarcher::walk_back(Point3 receiver, VolumePath& path) const {
  const VolumeGrid& grid = lattice_.grid;
  std::uint32_t lowest = guide(receiver);
  std::size_t gained = 1;  // the path's size when that was reached
  path.assign(1, receiver);
  while (lowest != 0 && norm(grid.in_cells(path.back() - source_)) > kNearInCells) {
    std::uint32_t site = guide(path.back());
    if (site != 0 && sites_[site].time < sites_[lowest].time) {
      lowest = site;
      gained = path.size();
    } else if (site == 0 || path.size() > gained + kMostIdleSteps) {
      path.resize(gained);
      site = earlier(lowest);
      if (site == lowest) break;
      lowest = site;
      const std::array<std::uint32_t, 3> at = place_of(site);
      constexpr double kPadding = VolumeLattice::kPadding;
      path.push_back(scaled({at[0] - kPadding, at[1] - kPadding, at[2] - kPadding}, grid.spacing));
      gained = path.size();
    }
    const Triple& uphill = uphill_[site];
    const Point3 in_cells = unit(Point3{uphill[0] / lattice_.step[0], uphill[1] / lattice_.step[1],
                                        uphill[2] / lattice_.step[2]});
    path.push_back(path.back() - kStepInCells * scaled(in_cells, grid.spacing));
  }
  path.push_back(source_);
  std::reverse(path.begin(), path.end());
}

}  // namespace bentray
