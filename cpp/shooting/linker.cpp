#include "shooting/linker.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace bentray {
namespace {

constexpr int kFirstRays = 32;
constexpr double kWidestTubeInCells = 4;
constexpr double kWidestTubeAngle = 0.2;
constexpr double kFoldAllowance = 10;  // in tolerances
constexpr double kThinnestFoldInCells = 0.5;

// Where a fan tears, as at the edge of a shadow, halving never ends.
constexpr double kNarrowestOpening = 1e-9;
constexpr std::size_t kMostKnots = 2000000;

constexpr double kNever = std::numeric_limits<double>::infinity();

Point heading(double angle) { return {std::cos(angle), std::sin(angle)}; }

}  // namespace

Linker::Linker(const Field& field, const Domain& domain, const TraceOptions& options, double floor,
               const Execution& execution)
    : field_(field),
      domain_(domain),
      execution_(execution),
      options_(options),
      link_tolerance_(std::max(options.tolerance, floor)),
      detour_(std::acos(field.lowest() / field.highest())),
      shooter_(field, domain, options.tolerance, execution) {
  shooter_.allow_long_steps();
}

void Linker::aim(Gather& gather) {
  source_ = domain_.nearest(gather.source);
  targets_.clear();
  double farthest = 0;
  for (std::size_t i = 0; i < gather.receivers.size(); ++i) {
    const Point position = domain_.nearest(gather.receivers[i]);
    const Point offset = position - source_;
    if (norm(offset) <= 1e3 * domain_.margin()) {
      // Too near to aim at, and too near for a ray to bend.
      gather.arrivals[i] = {field_.time_along(source_, position),
                            Status::kArrived,
                            Engine::kShooting,
                            {source_, position}};
      continue;
    }
    farthest = std::max(farthest, norm(offset));
    targets_.push_back(
        {position, std::atan2(offset.y, offset.x), field_.slowness(position), i, kNever});
  }
  std::sort(targets_.begin(), targets_.end(),
            [](const Target& a, const Target& b) { return a.bearing < b.bearing; });

  // A ray longer than this is later than the straight line.
  longest_ = kLongestRay * domain_.size();
  if (domain_.is_convex()) {
    longest_ = std::min(longest_, 1.01 * farthest * field_.highest() / field_.lowest());
  }
}

void Linker::shoot(const std::vector<double>& angles) {
  std::vector<Launch> launches;
  launches.reserve(angles.size());
  for (const double angle : angles) launches.push_back({source_, heading(angle)});
  shooter_.shoot(launches, longest_);

  for (const double angle : angles) {
    const Ray ray = shooter_.ray(shots_.size());
    const Point launch = ray[0].direction;
    double least = 0;
    double most = 0;
    double sharpest = 0;
    double alike = 1;
    for (std::size_t k = 1; k < ray.size(); ++k) {
      const Point offset = ray[k].position - source_;
      const double slope = cross(launch, offset) / dot(launch, offset);
      least = std::min(least, slope);
      most = std::max(most, slope);
      sharpest = std::max(sharpest, std::abs(cross(ray[k - 1].direction, ray[k].direction)));
      alike = std::min(alike, dot(launch, ray[k].direction));
    }
    // A slope bounds its angle. Between knots the ray may swing a little farther.
    const double swing = 0.25 * sharpest + 1e-9;
    const bool onward = alike > 0.1;
    shots_.push_back({angle, onward ? std::max(least, -kPi) - swing : -kPi,
                      onward ? std::min(most, kPi) + swing : kPi, alike > 0.7});
  }
}

// The targets whose bearing the tube may cover: the first, and how many, counted cyclically.
std::pair<std::size_t, std::size_t> Linker::targets_near(const Tube& tube, double slack) const {
  const Shot& a = shots_[tube.first];
  const Shot& b = shots_[tube.second];
  const double low = std::min(a.least_bearing, tube.opening + b.least_bearing) - slack;
  const double high = std::max(a.most_bearing, tube.opening + b.most_bearing) + slack;
  if (high - low >= 2 * kPi) return {0, targets_.size()};
  const auto rank = [this](double bearing) {
    const double turns = std::floor((bearing + kPi) / (2 * kPi));
    const double wrapped = bearing - 2 * kPi * turns;
    const auto below = std::partition_point(targets_.begin(), targets_.end(),
                                            [&](const Target& t) { return t.bearing < wrapped; });
    return (below - targets_.begin()) +
           static_cast<std::ptrdiff_t>(turns + 2) * static_cast<std::ptrdiff_t>(targets_.size());
  };
  const std::ptrdiff_t first = rank(a.angle + low);
  return {first % targets_.size(), rank(a.angle + high) - first};
}

// Whether the two rays part so far that something could hide between them.
bool Linker::is_wide(const Tube& tube) const {
  Ray longer = shooter_.ray(tube.first);
  Ray shorter = shooter_.ray(tube.second);
  if (longer.back().length < shorter.back().length) std::swap(longer, shorter);
  for (const double share : {1.0, 0.5}) {
    const Knot& knot = longer[static_cast<std::size_t>(share * (longer.size() - 1.0))];
    const RayState beside = shorter.at(knot.length);
    const Point cells = field_.grid().in_cells(knot.position - beside.position);
    if (dot(cells, cells) > kWidestTubeInCells * kWidestTubeInCells) return true;
    if (distance(knot.direction, beside.direction) > kWidestTubeAngle) return true;
  }
  // Rays that end side by side may still have a fold between them. Their times then differ by
  // more than the slope of the front explains, and by about as much as a branch in it could gain.
  // In a very thin tube, that difference is only the two rays' own error.
  const double cell = smallest(field_.grid().spacing);
  if (tube.opening * domain_.size() < kThinnestFoldInCells * cell) return false;
  const Knot& end = shorter.back();
  const RayState beside = longer.at(end.length);
  // The end may lie off the grid, where only the ray knows the slowness that it met.
  const double slowness = end.slowness + 0.5 * dot(end.gradient, beside.position - end.position);
  const double explained = carried_time(field_, end, beside.direction, beside.position, slowness);
  return std::abs(beside.time - end.time - explained) > kFoldAllowance * link_tolerance_ * end.time;
}

// How far the ray has run outside the domain, or past its end, by the time it reaches the foot.
double Linker::overshoot(int ray, const Foot& foot) {
  const Ray shot = shooter_.ray(ray);
  if (shot.size() > 1 && foot.state.length <= shot[shot.size() - 2].length) return 0;
  double& exit_length = shots_[ray].exit_length;
  if (exit_length < 0) exit_length = shot.exit(domain_).length;
  return foot.state.length - exit_length;
}

// Takes the tube's time at the target if it has one. False if the tube must be halved first.
bool Linker::settles(const Tube& tube, Target& target) {
  const Ray first = shooter_.ray(tube.first);
  const Ray second = shooter_.ray(tube.second);
  const Point receiver = target.position;
  const Knot* before_a = knot_before_foot(first, receiver, shots_[tube.first].gentle);
  const Knot* before_b = knot_before_foot(second, receiver, shots_[tube.second].gentle);
  if (before_a == nullptr || before_b == nullptr) return true;
  if (rough_miss(first, before_a, receiver) * rough_miss(second, before_b, receiver) > 0) {
    return true;
  }
  const Foot a = find_foot(first, before_a, receiver);
  const Foot b = find_foot(second, before_b, receiver);
  if (a.miss * b.miss > 0) return true;

  const double width = std::abs(a.miss - b.miss);
  const double earliest = std::min(a.state.time, b.state.time) - field_.highest() * width;
  if (earliest > target.time) return true;
  Estimate estimate = interpolate(field_, a, b, receiver, target.slowness);

  // A receiver on the outline is passed by a ray that has just left the domain. A ray that left
  // well before has an unreliable extrapolated time, so its disagreement with the other counts as
  // error.
  const double allowed = width + 1e3 * domain_.margin();
  const double over_a = overshoot(tube.first, a);
  const double over_b = overshoot(tube.second, b);
  if (std::min(over_a, over_b) > allowed) return std::min(over_a, over_b) > 8 * allowed;
  if (std::max(over_a, over_b) > allowed) {
    const double reliance = over_a > over_b ? 1 - estimate.fraction : estimate.fraction;
    estimate.error += reliance * reliance * 3 * estimate.disagreement;
  }

  if (estimate.error > link_tolerance_ * estimate.time) return false;
  if (estimate.time < target.time) {
    target.time = estimate.time;
    target.first_ray = tube.first;
    target.second_ray = tube.second;
    target.first_length = a.state.length;
    target.second_length = b.state.length;
    target.fraction = estimate.fraction;
  }
  return true;
}

// False if the tube must be halved. It then lists the targets that its halves are to settle.
bool Linker::is_resolved(Tube& tube) {
  const bool untried = tube.first_pending == tube.end_pending;
  if (untried && targets_near(tube, detour_).second == 0) return true;
  if (tube.opening > kNarrowestOpening && is_wide(tube)) return false;

  const std::size_t listed = pending_.size();
  const auto try_to_settle = [&](Target& target) {
    if (!settles(tube, target)) pending_.push_back(&target);
  };
  if (untried) {
    const auto [first, count] = targets_near(tube, 0);
    for (std::size_t i = first; i < first + count; ++i) {
      try_to_settle(targets_[i < targets_.size() ? i : i - targets_.size()]);
    }
  }
  for (std::size_t i = tube.first_pending; i < tube.end_pending; ++i) try_to_settle(*pending_[i]);
  tube.first_pending = listed;
  tube.end_pending = pending_.size();
  return listed == pending_.size();
}

// A blend of the tube's two rays. None if it cuts a corner of the domain.
std::optional<Path> Linker::path_to(const Target& target) const {
  const Ray first = shooter_.ray(target.first_ray);
  const Ray second = shooter_.ray(target.second_ray);
  const double bend = std::max(first.sharpest_bend(), second.sharpest_bend());
  const int count = std::min(chord_count(target.first_length, bend, link_tolerance_),
                             64 + 4 * static_cast<int>(std::max(first.size(), second.size())));
  const auto blend = [&](double share) {
    return between(first.at(share * target.first_length).position,
                   second.at(share * target.second_length).position, target.fraction);
  };
  const Point shortfall = target.position - blend(1);
  Path path{source_};
  path.reserve(count + 1);
  for (int i = 1; i <= count; ++i) {
    const double share = static_cast<double>(i) / count;
    const Point next =
        i == count ? target.position : domain_.nearest(blend(share) + share * shortfall);
    if (!domain_.is_convex() && !domain_.sees(path.back(), next)) return std::nullopt;
    path.push_back(next);
  }
  return path;
}

bool Linker::link(Gather& gather) {
  aim(gather);
  shooter_.clear();
  shots_.clear();
  pending_.clear();
  if (targets_.empty()) return true;

  std::vector<double> angles;
  std::vector<Tube> tubes;
  for (int i = 0; i < kFirstRays; ++i) {
    angles.push_back(2 * kPi * i / kFirstRays - kPi);
    tubes.push_back({i, (i + 1) % kFirstRays, 2 * kPi / kFirstRays});
  }

  // All the tubes of one generation are halved together, to fill the packets.
  bool complete = true;
  std::vector<Tube> halves;
  while (!tubes.empty()) {
    execution_.check();
    shoot(angles);
    angles.clear();
    halves.clear();
    for (Tube& tube : tubes) {
      if (is_resolved(tube)) continue;
      if (tube.opening <= kNarrowestOpening || shooter_.knot_count() > kMostKnots) {
        complete = false;
        continue;
      }
      const int middle = static_cast<int>(shots_.size() + angles.size());
      angles.push_back(shots_[tube.first].angle + 0.5 * tube.opening);
      halves.push_back(
          {tube.first, middle, 0.5 * tube.opening, tube.first_pending, tube.end_pending});
      halves.push_back(
          {middle, tube.second, 0.5 * tube.opening, tube.first_pending, tube.end_pending});
    }
    std::swap(tubes, halves);
  }

  for (const Target& target : targets_) {
    if (target.time == kNever) continue;
    std::optional<Path> path = Path{};
    if (options_.keep_paths || !domain_.is_convex()) path = path_to(target);
    if (!path) continue;
    gather.arrivals[target.receiver] = {target.time, Status::kArrived, Engine::kShooting,
                                        options_.keep_paths ? std::move(*path) : Path{}};
  }
  return complete;
}

}  // namespace bentray
