#include "paths/volume_bender.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "paths/path.hpp"

namespace bentray {
namespace {

constexpr int kMostSteps = 60;
constexpr int kMostShortenings = 8;
constexpr double kWorthwhile = 0.05;  // of the gain that a step promised
constexpr double kSharpCosine = 0.7;
constexpr double kCornerCosine = 0.97;
constexpr int kMostHalvings = 6;
constexpr double kLongestMoveInCells = 2;
// A linear field has a kink in every cell, which far shorter legs would only follow in vain.
constexpr double kShortestLegInCells = 0.4;

double inner(const std::vector<Point3>& a, const std::vector<Point3>& b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += dot(a[i], b[i]);
  return sum;
}

void add(std::vector<Point3>& to, double factor, const std::vector<Point3>& other) {
  for (std::size_t i = 0; i < to.size(); ++i) to[i] = to[i] + factor * other[i];
}

Point3 across(Point3 vector, Point3 direction) {
  return vector - dot(vector, direction) * direction;
}

}  // namespace

// Also pulls the vertices back into the solid.
void VolumeBender::evaluate(State& state) const {
  const std::size_t count = state.path.size();
  for (std::size_t i = 1; i + 1 < count; ++i) {
    if (state.clearance[i] > 0) continue;
    state.clearance[i] = solid_.depth(state.path[i]) - solid_.margin();
    if (state.clearance[i] < -solid_.margin()) state.path[i] = solid_.nearest(state.path[i]);
  }
  state.gradient.assign(count, {});
  state.leg_times.resize(count);
  state.time = 0;
  for (std::size_t i = 1; i < count; ++i) {
    const LegTime leg = field_.along(state.path[i - 1], state.path[i]);
    state.time += state.leg_times[i] = leg.time;
    state.gradient[i - 1] = state.gradient[i - 1] + leg.by_start;
    state.gradient[i] = leg.by_end;
  }
  state.gradient.front() = state.gradient.back() = {};
  for (std::size_t i = 1; i + 1 < count; ++i) {
    Point3& gradient = state.gradient[i] = across(state.gradient[i], tangents_[i]);
    if (state.clearance[i] > 0) continue;
    // The surface takes up a force that points out of the solid.
    const Point3 outward = unit(across(solid_.wall(state.path[i]).outward, tangents_[i]));
    if (dot(gradient, outward) < 0) gradient = across(gradient, outward);
  }
}

// Each vertex moves in a plane across the path, and the string's stiffness is factored once.
void VolumeBender::start(const VolumePath& path) {
  const std::size_t count = path.size();
  tangents_.assign(count, {});
  for (std::size_t i = 1; i + 1 < count; ++i) {
    // A corner must be free to slide along the interface that makes it.
    const Point3 in = unit(path[i] - path[i - 1]);
    const Point3 out = unit(path[i + 1] - path[i]);
    // On the floor of a valley, that would only let its legs cut through the air.
    const bool is_held = !solid_.is_convex() && solid_.depth(path[i]) <= solid_.margin();
    tangents_[i] = dot(in, out) > kCornerCosine || is_held ? unit(in + out) : Point3{};
  }
  now_.path = path;
  now_.clearance.assign(count, 0);
  evaluate(now_);
  tensions_.assign(count, 0);
  pivots_.assign(count, 0);
  for (std::size_t i = 1; i < count; ++i) {
    const double length = std::max(distance(path[i - 1], path[i]), solid_.margin());
    tensions_[i] =
        std::max(now_.leg_times[i], field_.lowest() * solid_.margin()) / (length * length);
  }
  for (std::size_t i = 1; i + 1 < count; ++i) {
    pivots_[i] = 1 / (tensions_[i] * (1 - tensions_[i] * pivots_[i - 1]) + tensions_[i + 1]);
  }
  learnt_ = 0;
}

// Turns forces into the moves that the string would make, by Thomas's algorithm.
void VolumeBender::relax(Vectors& forces) const {
  for (std::size_t i = 1; i + 1 < forces.size(); ++i) {
    forces[i] = pivots_[i] * (forces[i] + tensions_[i] * forces[i - 1]);
  }
  for (std::size_t i = forces.size() - 2; i > 0; --i) {
    forces[i] = forces[i] + (pivots_[i] * tensions_[i + 1]) * forces[i + 1];
  }
  for (std::size_t i = 1; i + 1 < forces.size(); ++i) forces[i] = across(forces[i], tangents_[i]);
}

// The two-loop recursion.
void VolumeBender::aim() {
  move_.assign(now_.path.size(), {});
  add(move_, -1, now_.gradient);
  const int oldest = std::max(learnt_ - kMemory, 0);
  for (int k = learnt_ - 1; k >= oldest; --k) {
    Lesson& lesson = lessons_[k % kMemory];
    lesson.share = lesson.per_curvature * inner(lesson.move, move_);
    add(move_, -lesson.share, lesson.change);
  }
  relax(move_);
  for (int k = oldest; k < learnt_; ++k) {
    const Lesson& lesson = lessons_[k % kMemory];
    add(move_, lesson.share - lesson.per_curvature * inner(lesson.change, move_), lesson.move);
  }
}

bool VolumeBender::try_step(double length, double slope) {
  trial_.path = now_.path;
  trial_.clearance = now_.clearance;
  add(trial_.path, length, move_);
  for (std::size_t i = 0; i < move_.size(); ++i) trial_.clearance[i] -= length * norm(move_[i]);
  evaluate(trial_);
  return trial_.time < now_.time + 1e-3 * length * slope;
}

// After a step has failed: the best choice of which vertices move, by dynamic programming. One that
// would cross a kink of the field then holds back no other.
bool VolumeBender::try_part(double enough) {
  const std::size_t count = now_.path.size();
  moved_before_.resize(count);
  std::array<double, 2> least{};
  for (std::size_t i = 1; i < count; ++i) {
    const std::array<double, 2> stay{
        least[0] + now_.leg_times[i],
        least[1] + field_.along(trial_.path[i - 1], now_.path[i]).time};
    const std::array<double, 2> move{least[0] + field_.along(now_.path[i - 1], trial_.path[i]).time,
                                     least[1] + trial_.leg_times[i]};
    moved_before_[i] = {stay[1] < stay[0], move[1] < move[0]};
    least = {std::min(stay[0], stay[1]), std::min(move[0], move[1])};
  }
  if (!(least[0] < now_.time - enough)) return false;
  bool moves = false;
  for (std::size_t i = count - 1; i > 0; moves = moved_before_[i--][moves ? 1 : 0]) {
    if (moves) continue;
    trial_.path[i] = now_.path[i];
    trial_.clearance[i] = now_.clearance[i];
  }
  evaluate(trial_);
  return true;
}

// Sideways moves cannot undo a spike, so its vertex is dropped if that pays.
void VolumeBender::cut_corners(VolumePath& path) const {
  std::size_t kept = 1;
  for (std::size_t i = 1; i < path.size(); ++i) {
    for (; kept > 1; --kept) {
      const Point3 a = path[kept - 2];
      const Point3 b = path[kept - 1];
      if (dot(b - a, path[i] - b) > kSharpCosine * distance(a, b) * distance(b, path[i])) break;
      if (!solid_.is_convex() && !solid_.contains(between(a, path[i], 0.5))) break;
      if (field_.along(a, path[i]).time > field_.along(a, b).time + field_.along(b, path[i]).time)
        break;
    }
    path[kept++] = path[i];
  }
  path.resize(kept);
}

void VolumeBender::learn() {
  Lesson fresh = std::move(lessons_[learnt_ % kMemory]);
  fresh.move = trial_.path;
  fresh.change = trial_.gradient;
  add(fresh.move, -1, now_.path);
  add(fresh.change, -1, now_.gradient);
  const double curvature = inner(fresh.move, fresh.change);
  fresh.per_curvature = curvature > 0 ? 1 / curvature : 0;  // near a saddle it teaches nothing
  lessons_[learnt_++ % kMemory] = std::move(fresh);
}

// False if it stalled short of the least time, as it may among kinks.
bool VolumeBender::descend() {
  const double enough = 0.1 * tolerance_ * now_.time;
  for (int step = 0, idle = 0; step < kMostSteps && idle < 3; ++step) {
    aim();
    const double slope = inner(now_.gradient, move_);
    if (!(-0.5 * slope > enough)) return step < kMemory;
    double farthest = 0;
    for (const Point3 move : move_)
      farthest = std::max(farthest, norm(field_.grid().in_cells(move)));
    double length = std::min(1.0, kLongestMoveInCells / farthest);
    for (int shortened = 0; !try_step(length, slope); ++shortened) {
      if (shortened == kMostShortenings) return false;
      if (try_part(std::max(enough, -kWorthwhile * length * slope))) break;
      // To the least of the parabola through what is known.
      const double excess = trial_.time - now_.time - length * slope;
      length *= std::clamp(-0.5 * length * slope / excess, 0.1, 0.5);
    }
    learn();
    idle = now_.time - trial_.time < enough ? idle + 1 : 0;
    std::swap(now_, trial_);
  }
  return false;
}

// False if no leg needs halving.
bool VolumeBender::refine(VolumePath& path) const {
  const VolumePath& line = now_.path;
  const double allowed = turn_for(tolerance_);
  const auto turn_at = [&line](std::size_t i) {
    if (i == 0 || i + 1 == line.size()) return Point3{};
    return unit(line[i + 1] - line[i]) - unit(line[i] - line[i - 1]);
  };
  const Metric& section = field_.metric().section();
  path.assign(1, line.front());
  Point3 before;
  for (std::size_t i = 1; i < line.size(); ++i) {
    const Point3 after = turn_at(i);
    const Point3 leg = line[i] - line[i - 1];
    const bool is_bent =
        std::max(norm(before), norm(after)) > allowed ||
        !section.is_short(plan_of(line[i - 1]), plan_of(line[i]), std::max(10 * tolerance_, 1e-4));
    const Point3 middle = line[i - 1] + 0.5 * leg;
    if (!solid_.is_convex() && solid_.depth(middle) < -tolerance_ * solid_.size()) {
      path.push_back(solid_.nearest(middle));
    } else if (is_bent &&
               (field_.is_cubic() || norm(field_.grid().in_cells(leg)) > 2 * kShortestLegInCells)) {
      // On the arc that these turns imply.
      path.push_back(middle - (norm(leg) / 16) * (before + after));
    }
    path.push_back(line[i]);
    before = after;
  }
  return path.size() > line.size();
}

double VolumeBender::bend(VolumePath& path) {
  for (int round = 0;; ++round) {
    cut_corners(path);
    start(path);
    const double before = now_.time;
    const bool has_settled = descend();
    if (round == kMostHalvings) break;
    if (!refine(path) && (has_settled || before - now_.time < tolerance_ * before)) break;
  }
  path = now_.path;
  return now_.time;
}

}  // namespace bentray
