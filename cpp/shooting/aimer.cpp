#include "shooting/aimer.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "shooting/paraxial.hpp"

namespace bentray {
namespace {

constexpr int kMostRounds = 24;
constexpr double kWidestTurn = 0.2;  // radians
constexpr double kSpareLength = 1.1;
// Enough to fill the packets. In a rough medium each ray may take megabytes.
constexpr std::size_t kTargetsAtOnce = 32;

// A ray's time is carried to the receiver with an error of about the square of this, in tolerances.
constexpr double kMissPerRootTolerance = 0.1;

// The tangent of the arc through the path's first three vertices.
Point3 launch_of(const BasicPath<3>& path) {
  const Point3 first = path[1] - path[0];
  if (path.size() == 2) return unit(first);
  const Point3 second = path[2] - path[1];
  const double share = norm(first) / (norm(first) + norm(second));
  return unit(unit(first) + share * (unit(first) - unit(second)));
}

BasicRayState<3> foot_of(const BasicRay<3>& ray, Point3 receiver) {
  const BasicKnot<3>* before = knot_before_foot(ray, receiver, false);
  BasicRayState<3> foot = before == nullptr ? ray[0] : *before;
  for (int step = 0; step < 3; ++step) {
    foot = ray.at(std::max(foot.length + dot(receiver - foot.position, foot.direction), 0.0));
  }
  return foot;
}

}  // namespace

Aimer::Aimer(const BasicField<3>& field, const Solid& solid, double tolerance, bool keep_paths,
             const Execution& execution)
    : field_(field),
      solid_(solid),
      all_space_({}, {}, {}, {}, {solid.size(), 0, 0}),
      tolerance_(tolerance),
      keep_paths_(keep_paths),
      execution_(execution),
      shooter_(field, all_space_, tolerance, execution) {
  shooter_.allow_long_steps();
}

// Sets the next turn, from a ray and the two beside it. False if no turn will help.
bool Aimer::corrects(Target& target, std::size_t first_ray) const {
  const BasicRay<3> ray = shooter_.ray(first_ray);
  const Point3 foot = foot_of(ray, target.position).position;
  const Point3 miss = target.position - foot;
  if (!(norm(miss) < target.miss)) {
    target.turn = 0.25 * target.turn;
    return norm(target.turn) > tolerance_;
  }
  target.aim = ray[0].direction;
  target.miss = norm(miss);

  // The blend of the two neighbours' offsets that best cancels the miss, by least squares.
  const BasicRay<3> first = shooter_.ray(first_ray + 1);
  const BasicRay<3> second = shooter_.ray(first_ray + 2);
  const Point3 a = foot_of(first, target.position).position - foot;
  const Point3 b = foot_of(second, target.position).position - foot;
  const Point3 normal = cross(a, b);
  const Point3 turn = (1 / dot(normal, normal)) *
                      (dot(cross(miss, b), normal) * (first[0].direction - target.aim) +
                       dot(cross(a, miss), normal) * (second[0].direction - target.aim));
  target.turn = std::min(1.0, kWidestTurn / norm(turn)) * turn;
  return std::isfinite(norm(target.turn));
}

// Unlinked if the ray leaves the solid by more than it may miss the receiver.
BasicArrival<3> Aimer::arrival_along(const BasicRay<3>& ray, const Target& target) const {
  const BasicRayState<3> foot = foot_of(ray, target.position);
  const Point3 shortfall = target.position - foot.position;
  const double slack = kMissPerRootTolerance * std::sqrt(tolerance_) * target.length;
  const int most = 64 + 4 * static_cast<int>(ray.size());
  const int fewest = solid_.is_convex() ? 1 : static_cast<int>(ray.size());
  const int count =
      std::clamp(chord_count(foot.length, ray.sharpest_bend(), tolerance_), fewest, most);
  BasicPath<3> path{ray[0].position};
  for (int i = 1; i < count; ++i) {
    const double share = static_cast<double>(i) / count;
    const Point3 next = ray.at(share * foot.length).position + share * shortfall;
    if (solid_.depth(next) < -slack) return {};
    path.push_back(solid_.nearest(next));
  }
  path.push_back(target.position);
  const double rest =
      carried_time(field_, foot, foot.direction, target.position, field_.slowness(target.position));
  return {foot.time + rest, Status::kArrived, Engine::kShooting,
          keep_paths_ ? std::move(path) : BasicPath<3>{}};
}

// Takes the paths out of the gather's arrivals.
std::vector<Aimer::Target> Aimer::take_targets(BasicGather<3>& gather) const {
  std::vector<Target> targets;
  for (std::size_t j = 0; j < gather.arrivals.size(); ++j) {
    const BasicPath<3> path = std::exchange(gather.arrivals[j], {}).path;
    if (path.size() < 2) continue;
    double length = 0;
    for (std::size_t i = 1; i < path.size(); ++i) length += distance(path[i - 1], path[i]);
    if (length > 1e3 * solid_.margin()) {
      targets.push_back(
          {j, path.back(), length, launch_of(path), std::numeric_limits<double>::infinity(), {}});
    } else {
      // Too near to aim at, and too near for a ray to bend.
      gather.arrivals[j] = {field_.time_along(path.front(), path.back()),
                            Status::kArrived,
                            Engine::kShooting,
                            {path.front(), path.back()}};
    }
  }
  return targets;
}

// Three rays for each target: its next aim, and one to either side at right angles.
void Aimer::shoot_at(Point3 source, const Target* targets, std::size_t count) {
  // Wide enough that the rays' own errors do not spoil their differences.
  const double spread = std::clamp(std::sqrt(tolerance_), 1e-5, 1e-2);
  std::vector<BasicLaunch<3>> launches;
  for (std::size_t i = 0; i < count; ++i) {
    const Point3 aim = unit(targets[i].aim + targets[i].turn);
    const Point3 side = spread * normal_toward({}, aim);
    for (const Point3 turn : {Point3{}, side, cross(aim, side)}) {
      launches.push_back({source, unit(aim + turn), kSpareLength * targets[i].length});
    }
  }
  execution_.check();
  shooter_.clear();
  shooter_.shoot(launches, kLongestRay * solid_.size());
}

void Aimer::link(BasicGather<3>& gather) {
  const Point3 source = solid_.nearest(gather.source);
  const double allowed = kMissPerRootTolerance * std::sqrt(tolerance_);
  std::vector<Target> targets = take_targets(gather);
  for (int round = 0; round < kMostRounds && !targets.empty(); ++round) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < targets.size(); ++i) {
      const std::size_t first_ray = 3 * (i % kTargetsAtOnce);
      if (first_ray == 0)
        shoot_at(source, &targets[i], std::min(kTargetsAtOnce, targets.size() - i));
      Target& target = targets[i];
      const BasicRay<3> ray = shooter_.ray(first_ray);
      if (distance(foot_of(ray, target.position).position, target.position) <=
          allowed * target.length) {
        gather.arrivals[target.receiver] = arrival_along(ray, target);
      } else if (corrects(target, first_ray)) {
        targets[kept++] = target;
      }
    }
    targets.resize(kept);
  }
}

}  // namespace bentray
