#include "rays/bender.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace bentray {
namespace {

constexpr double kLongestMoveInCells = 3;
constexpr int kMostRounds = 40;
constexpr int kMostHalvings = 4;

}  // namespace

Bender::Bender(const Field& field, const Domain& domain, double cell, double tolerance)
    : field_(field), domain_(domain), cell_(cell), tolerance_(tolerance) {}

double Bender::measure(const Path& path, std::vector<Leg>& legs) const {
  legs.resize(path.size() - 1);
  double time = 0;
  for (std::size_t i = 0; i < legs.size(); ++i) {
    const double length = std::max(distance(path[i], path[i + 1]), 1e-9 * cell_);
    legs[i] = {(1 / length) * (path[i + 1] - path[i]), length,
               field_.mean_along(path[i], path[i + 1])};
    time += length * legs[i].mean.slowness;
  }
  return time;
}

// The string's tension, plus the walls of any fast channel as felt `probe` to either side.
void Bender::model(const Path& path, double probe) {
  joints_.assign(path.size(), Joint{});
  for (std::size_t i = 1; i + 1 < path.size(); ++i) {
    joints_[i].normal = left_of(unit(legs_[i - 1].direction + legs_[i].direction));
  }
  for (const Stop& stop : stops_) {
    Point& normal = joints_[stop.vertex].normal;
    const Point toward = stop.corner - path[stop.vertex];
    if (norm(toward) > 1e3 * domain_.margin()) {
      normal = std::copysign(1.0, dot(toward, normal)) * unit(toward);
    }
  }
  for (std::size_t i = 0; i < legs_.size(); ++i) {
    const Leg& leg = legs_[i];
    Joint& start = joints_[i];
    Joint& end = joints_[i + 1];
    const Point pull = leg.mean.slowness * leg.direction;
    start.force += dot(start.normal, pull - leg.length * leg.mean.by_start);
    end.force -= dot(end.normal, pull + leg.length * leg.mean.by_end);
    const double tension = leg.mean.slowness / leg.length;
    const double start_across = cross(leg.direction, start.normal);
    const double end_across = cross(leg.direction, end.normal);
    start.stiffness += tension * std::max(start_across * start_across, 0.1);
    end.stiffness += tension * std::max(end_across * end_across, 0.1);
    start.coupling = -tension * start_across * end_across;
  }
  const double per_square = 1 / (probe * probe);
  for (std::size_t i = 1; i + 1 < path.size(); ++i) {
    const Point side = probe * joints_[i].normal;
    const double walls = field_.slowness(path[i] + side) + field_.slowness(path[i] - side) -
                         2 * field_.slowness(path[i]);
    joints_[i].stiffness +=
        std::max(walls, 0.0) * per_square * 0.5 * (legs_[i - 1].length + legs_[i].length);
  }
}

// Thomas's algorithm. The two ends, and the joints that are held, keep their moves.
void Bender::solve() {
  const std::size_t last = joints_.size() - 1;
  for (std::size_t i = 1; i < last; ++i) {
    Joint& joint = joints_[i];
    const Joint& before = joints_[i - 1];
    if (joint.held != 0) {
      joint.pivot = 0;
      joint.move = joint.held > 0 ? joint.most : joint.least;
      continue;
    }
    const double per_pivot = 1 / (joint.stiffness - before.coupling * before.pivot);
    joint.pivot = joint.coupling * per_pivot;
    joint.move = (joint.force - before.coupling * before.move) * per_pivot;
  }
  for (std::size_t i = last - 1; i > 0; --i) {
    joints_[i].move -= joints_[i].pivot * joints_[i + 1].move;
  }
}

// An active set: hold the worst of each run of joints that overstep, and free those that pull in.
void Bender::solve_within_bounds() {
  for (int round = 0; round < kMostRounds; ++round) {
    solve();
    bool changed = false;
    Joint* worst = nullptr;
    const auto excess = [](const Joint& j) { return std::max(j.move - j.most, j.least - j.move); };
    for (std::size_t i = 1; i < joints_.size(); ++i) {
      Joint& joint = joints_[i];
      if (joint.held != 0) {
        const double push = joint.force - joint.stiffness * joint.move -
                            joints_[i - 1].coupling * joints_[i - 1].move -
                            joint.coupling * joints_[i + 1].move;
        if (push * joint.held < 0) {
          joint.held = 0;
          changed = true;
        }
      }
      if (excess(joint) > 1e-6 * cell_) {
        if (worst == nullptr || excess(joint) > excess(*worst)) worst = &joint;
      } else if (worst != nullptr) {
        worst->held = worst->move > worst->most ? 1 : -1;
        worst = nullptr;
        changed = true;
      }
    }
    if (!changed) break;
  }
  for (Joint& joint : joints_) joint.move = std::clamp(joint.move, joint.least, joint.most);
}

// Gives each inward corner within reach a vertex that moves straight at it. Between two such
// lines of motion the domain is convex, so bounding the vertices keeps the whole path inside.
void Bender::face_corners(Path& path) {
  struct Landing {
    std::size_t leg;
    double fraction;
    Point corner;
  };
  std::vector<Landing> landings;
  for (const Point corner : domain_.inward_corners()) {
    double least = std::pow(kLongestMoveInCells * cell_, 2);
    Landing nearest{path.size(), 0, corner};
    for (std::size_t i = 0; i + 1 < path.size(); ++i) {
      const double fraction = nearest_fraction(path[i], path[i + 1], corner);
      const Point gap = corner - between(path[i], path[i + 1], fraction);
      if (dot(gap, gap) < least) {
        least = dot(gap, gap);
        nearest = {i, fraction, corner};
      }
    }
    if (nearest.leg < path.size()) landings.push_back(nearest);
  }
  std::sort(landings.begin(), landings.end(), [](const Landing& a, const Landing& b) {
    return std::pair(a.leg, a.fraction) < std::pair(b.leg, b.fraction);
  });

  // A plain vertex close to a new one gives way to it, or the path would fill with slivers.
  trial_.assign(1, path[0]);
  auto landing = landings.begin();
  const auto is_stop = [&] { return !stops_.empty() && stops_.back().vertex + 1 == trial_.size(); };
  for (std::size_t i = 0; i + 1 < path.size(); ++i) {
    for (; landing != landings.end() && landing->leg == i; ++landing) {
      const Point foot = between(path[i], path[i + 1], landing->fraction);
      const double gap = distance(foot, trial_.back());
      const bool fixed = trial_.size() == 1 || is_stop();
      if ((fixed && gap < 1e-3 * cell_) || distance(foot, path.back()) < 1e-3 * cell_) continue;
      if (!fixed && gap < 0.3 * cell_ && domain_.sees(trial_[trial_.size() - 2], foot)) {
        trial_.pop_back();
      }
      stops_.push_back({trial_.size(), landing->corner});
      trial_.push_back(foot);
    }
    const bool gives_way = i + 2 < path.size() && is_stop() &&
                           distance(path[i + 1], trial_.back()) < 0.3 * cell_ &&
                           domain_.sees(trial_.back(), path[i + 2]);
    if (!gives_way) trial_.push_back(path[i + 1]);
  }
  std::swap(path, trial_);
}

void Bender::bound(const Path& path) {
  const double longest = kLongestMoveInCells * cell_;
  for (std::size_t i = 1; i + 1 < path.size(); ++i) {
    Joint& joint = joints_[i];
    const bool clear = domain_.depth(path[i]) > longest;
    const auto room = [&](double sign) {
      return clear ? 1 : domain_.reach(path[i], path[i] + (sign * longest) * joint.normal);
    };
    joint.least = -longest * room(-1);
    joint.most = longest * room(1);
  }
}

// Fills trial_; false if that path leaves the domain.
bool Bender::try_move(const Path& path, double share) {
  trial_ = path;
  for (std::size_t i = 1; i < path.size(); ++i) {
    trial_[i] = path[i] + (share * joints_[i].move) * joints_[i].normal;
    if (!domain_.sees(trial_[i - 1], trial_[i])) return false;
  }
  return true;
}

double Bender::promised_gain() const {
  double gain = 0;
  for (const Joint& joint : joints_) gain += 0.5 * joint.force * joint.move;
  return gain;
}

double Bender::bend(Path& path) {
  double time = measure(path, legs_);
  double probe = 0.5 * cell_;
  bool pressed = false;  // whether the path has met the outline
  for (int round = 0; round < kMostRounds && path.size() > 2; ++round) {
    stops_.clear();
    if (pressed && !domain_.is_convex()) {
      face_corners(path);
      time = measure(path, legs_);
    }
    model(path, probe);
    if (pressed) {
      bound(path);
      solve_within_bounds();
    } else {
      solve();
    }
    if (!(promised_gain() > tolerance_ * time)) break;

    double longest = 0;
    for (const Joint& joint : joints_) longest = std::max(longest, std::abs(joint.move));
    double share = std::min(1.0, kLongestMoveInCells * cell_ / longest);
    bool inside = try_move(path, share);
    if (!inside && !pressed) {
      pressed = true;
      continue;
    }

    // Halve the move until it gains. A move that overshoots has crossed a kink of the field,
    // which a shorter probe will feel more sharply.
    double gain = 0;
    for (int halving = 0; halving < kMostHalvings; ++halving) {
      if (inside) gain = time - measure(trial_, trial_legs_);
      if (gain > 0) break;
      share *= 0.4;
      probe = std::max(0.5 * probe, 0.01 * cell_);
      inside = try_move(path, share);
    }
    if (!(gain > 0)) break;
    std::swap(path, trial_);
    std::swap(legs_, trial_legs_);
    time -= gain;
    if (gain < tolerance_ * time) break;
  }
  return time;
}

}  // namespace bentray
