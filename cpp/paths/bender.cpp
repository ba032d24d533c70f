#include "paths/bender.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "geometry/corners.hpp"

namespace bentray {
namespace {

constexpr double kLongestMoveInCells = 3;
constexpr double kLeastStiffness = 0.3;  // a deep dip leaves hardly any
constexpr double kFinestTurnError = 1e-4;
constexpr int kMostHalvings = 5;
constexpr int kMostRounds = 40;
constexpr int kMostIdleRounds = 6;

}  // namespace

Bender::Bender(const Field& field, const Domain& domain, double cell, double tolerance)
    : field_(field), domain_(domain), cell_(cell), tolerance_(tolerance) {}

Bender::Leg Bender::straight(Point a, Point b) const {
  const double length = distance(a, b);
  const double nonzero = std::max(length, 1e-9 * cell_);
  const SegmentMean mean = field_.mean_along(a, b);
  return {(1 / nonzero) * (b - a), nonzero, mean, length * mean.slowness, false};
}

Bender::Leg Bender::join(Point a, Point b, double reach) const {
  if (domain_.is_convex() || domain_.sees(a, b)) return straight(a, b);
  const std::vector<Point> corners = way_round(domain_, a, b, reach);
  double time = corners.empty() ? std::numeric_limits<double>::infinity() : 0;
  for (const Point corner : corners) time += field_.time_along(std::exchange(a, corner), corner);
  return {{}, 0, {}, time + field_.time_along(a, b), true};
}

// The leg that ends at vertex i. Most lie too deep to need a test against the outline.
Bender::Leg Bender::moved_leg(std::size_t i, int start_moves, int end_moves) const {
  const Point a = choices_[i - 1].position[start_moves];
  const Point b = choices_[i].position[end_moves];
  const double clear = choices_[i - 1].clearance[start_moves] + choices_[i].clearance[end_moves];
  return clear * clear > dot(b - a, b - a) ? straight(a, b) : join(a, b, stray(i));
}

// Adds a vertex to next_, after any corners that its leg was joined round.
void Bender::append(const Vertex& vertex, double reach) {
  if (!vertex.leg.blocked) return next_.push_back(vertex);
  std::vector<Point> way = way_round(domain_, next_.back().position, vertex.position, reach);
  way.push_back(vertex.position);
  for (const Point p : way) next_.push_back({p, vertex.trust, straight(next_.back().position, p)});
}

double Bender::time() const {
  double sum = 0;
  for (const Vertex& vertex : line_) sum += vertex.leg.time;
  return sum;
}

// Sideways moves cannot undo a spike, or take a vertex past its neighbour: drop those if it pays.
void Bender::cut_corners() {
  const auto is_awkward = [this](const Leg& in, const Leg& out) {
    return dot(in.direction, out.direction) < 0.7 || std::min(in.length, out.length) < 0.1 * cell_;
  };
  std::size_t i = 2;
  while (i < line_.size() && !is_awkward(line_[i - 1].leg, line_[i].leg)) ++i;
  if (i >= line_.size()) return;
  next_.assign(line_.begin(), line_.begin() + static_cast<std::ptrdiff_t>(i));
  for (; i < line_.size(); ++i) {
    Vertex vertex = line_[i];
    double reach = 0;
    if (const Vertex& last = next_.back(); is_awkward(last.leg, vertex.leg)) {
      const Point from = next_[next_.size() - 2].position;
      reach = std::min(last.leg.length, vertex.leg.length);
      const Leg shortcut = join(from, vertex.position, reach);
      const double slack = shortcut.blocked ? -1e-12 : 1e-12;
      if (shortcut.time <= (1 + slack) * (last.leg.time + vertex.leg.time)) {
        vertex.leg = shortcut;
        next_.pop_back();
      }
    }
    append(vertex, reach);
  }
  std::swap(line_, next_);
}

// The time's gradient and tridiagonal Hessian in the sideways moves. The Hessian is that of a
// taut string, plus the curvature of the slowness across the path where that is positive.
void Bender::model() {
  joints_.assign(line_.size(), Joint{});
  for (std::size_t i = 1; i + 1 < line_.size(); ++i) {
    const Vertex& vertex = line_[i];
    const Leg& out = line_[i + 1].leg;
    Joint& joint = joints_[i];
    joint.normal = left_of(unit(vertex.leg.direction + out.direction));
    joint.least = -vertex.trust;
    joint.most = vertex.trust;
    const double probe = std::clamp(vertex.trust, 0.01 * cell_, 0.5 * cell_);
    const Point side = probe * joint.normal;
    const double walls = field_.slowness(vertex.position + side) +
                         field_.slowness(vertex.position - side) -
                         2 * field_.slowness(vertex.position);
    joint.stiffness =
        std::max(walls, 0.0) / probe * (0.5 * (vertex.leg.length + out.length) / probe);
  }
  for (std::size_t i = 1; i < line_.size(); ++i) {
    const Leg& leg = line_[i].leg;
    Joint& start = joints_[i - 1];
    Joint& end = joints_[i];
    const Point pull = leg.mean.slowness * leg.direction;
    start.force += dot(start.normal, pull - leg.length * leg.mean.by_start);
    end.force -= dot(end.normal, pull + leg.length * leg.mean.by_end);
    double tension = leg.mean.slowness / leg.length;
    if (const Metric& metric = field_.metric(); !metric.is_isotropic()) {
      const Point middle = between(line_[i - 1].position, line_[i].position, 0.5);
      tension *= std::max(metric.stiffness(middle, leg.direction), kLeastStiffness);
    }
    const double start_across = cross(leg.direction, start.normal);
    const double end_across = cross(leg.direction, end.normal);
    start.stiffness += tension * std::max(start_across * start_across, 0.1);
    end.stiffness += tension * std::max(end_across * end_across, 0.1);
    start.coupling = -tension * start_across * end_across;
  }
}

void Bender::bound_by_outline() {
  for (std::size_t i = 1; i + 1 < line_.size(); ++i) {
    const Point p = line_[i].position;
    Joint& joint = joints_[i];
    if (line_[i].clearance > line_[i].trust) continue;
    const int blocked = blocked_side(domain_, line_[i - 1].position, p, line_[i + 1].position);
    joint.least *= blocked < 0 ? 0 : domain_.reach(p, p + joint.least * joint.normal);
    joint.most *= blocked > 0 ? 0 : domain_.reach(p, p + joint.most * joint.normal);
  }
}

// Sets where each vertex would move to. False if any of those lay outside, and was pulled in.
bool Bender::aim() {
  choices_.resize(line_.size());
  bool inside = true;
  for (std::size_t i = 0; i < line_.size(); ++i) {
    Point target = line_[i].position + joints_[i].move * joints_[i].normal;
    const double clearance = std::max(line_[i].clearance - std::abs(joints_[i].move), 0.0);
    if (clearance == 0 && !domain_.sees(line_[i].position, target) && !domain_.contains(target)) {
      target = domain_.nearest(target);
      inside = false;
    }
    choices_[i].position = {line_[i].position, target};
    choices_[i].clearance = {line_[i].clearance, clearance};
  }
  return inside;
}

// How far from the leg that ends at vertex i a corner may lie, if the moves swept it up.
double Bender::stray(std::size_t i) const {
  return 1.01 * std::max(std::abs(joints_[i - 1].move), std::abs(joints_[i].move));
}

const Bender::Leg& Bender::leg_to(std::size_t i, int start_moves, int end_moves) const {
  const int which = start_moves + 2 * end_moves;
  return which == 0 ? line_[i].leg : choices_[i].legs[which - 1];
}

// The time if every vertex moves.
double Bender::move_all() {
  double sum = 0;
  choices_[0].moves = 1;
  for (std::size_t i = 1; i < line_.size(); ++i) {
    choices_[i].legs[2] = moved_leg(i, 1, 1);
    choices_[i].moves = 1;
    sum += choices_[i].legs[2].time;
  }
  return sum;
}

// The least time if each vertex may move or stay, by dynamic programming. One vertex that would
// cross a kink of the field then holds back no other.
double Bender::move_some() {
  std::array<double, 2> least{0, 0};
  for (std::size_t i = 1; i < line_.size(); ++i) {
    Choice& end = choices_[i];
    end.legs[0] = moved_leg(i, 1, 0);
    end.legs[1] = moved_leg(i, 0, 1);
    const std::array<double, 2> before = least;
    for (const int moves : {0, 1}) {
      const double after_stay = before[0] + leg_to(i, 0, moves).time;
      const double after_move = before[1] + leg_to(i, 1, moves).time;
      end.best_before[moves] = static_cast<std::uint8_t>(after_move < after_stay);
      least[moves] = std::min(after_stay, after_move);
    }
  }
  choices_.back().moves = 0;
  for (std::size_t i = line_.size() - 1; i > 0; --i) {
    choices_[i - 1].moves = choices_[i].best_before[choices_[i].moves];
  }
  return least[0];
}

// Makes the chosen moves, and shrinks the trust radius of a vertex whose move was rejected.
void Bender::commit(double least_gain, bool overshot) {
  next_.assign(1, line_[0]);
  for (std::size_t i = 1; i < line_.size(); ++i) {
    const int moves = choices_[i].moves;
    const double step = std::abs(joints_[i].move);
    double trust = line_[i].trust;
    if (step * std::abs(joints_[i].force) > least_gain) {
      const double earned = overshot ? 0.6 * step : std::max(trust, 2 * step);
      trust = std::min(moves != 0 ? earned : 0.3 * step, kLongestMoveInCells * cell_);
    }
    const Leg& leg = leg_to(i, choices_[i - 1].moves, moves);
    append({choices_[i].position[moves], trust, leg, choices_[i].clearance[moves]}, stray(i));
  }
  std::swap(line_, next_);
}

// In wood, a leg that turns far about the pith is halved, and the path bent again.
double Bender::bend(Path& path) {
  const double allowed = std::max(10 * tolerance_, kFinestTurnError);
  const auto is_short = [&](Point a, Point b) { return field_.metric().is_short(a, b, allowed); };
  double time = bend_as_cut(path);
  for (int round = 0; !field_.metric().is_uniform() && round < kMostHalvings; ++round) {
    Path finer{path.front()};
    for (auto end = path.begin() + 1; end != path.end(); ++end) {
      if (!is_short(end[-1], *end)) finer.push_back(between(end[-1], *end, 0.5));
      finer.push_back(*end);
    }
    if (finer.size() == path.size()) break;
    const double sooner = bend_as_cut(finer);
    if (!(sooner < time)) break;
    path = std::move(finer);
    if (std::exchange(time, sooner) - sooner < tolerance_ * sooner) break;
  }
  return time;
}

double Bender::bend_as_cut(Path& path) {
  line_.assign(1, {path[0], 0, {}});
  for (std::size_t i = 1; i < path.size(); ++i) {
    line_.push_back({path[i], kLongestMoveInCells * cell_, straight(path[i - 1], path[i]),
                     std::max(domain_.depth(path[i]) - domain_.margin(), 0.0)});
  }
  bool pressed = !domain_.is_convex();  // whether to watch the outline
  for (int round = 0, idle = 0; round < kMostRounds && idle < kMostIdleRounds; ++round) {
    cut_corners();
    const double before = time();
    const double enough = tolerance_ * before;
    model();
    if (pressed) bound_by_outline();
    const double promised = relax(joints_);
    if (!(promised > enough)) break;
    if (!aim() && !std::exchange(pressed, true)) continue;

    double gain = before - move_all();
    if (!(gain > 0.25 * promised)) gain = before - move_some();
    commit(0.1 * enough / static_cast<double>(line_.size()), gain < 0.25 * promised);
    if (gain < enough && promised < 4 * enough) break;
    idle = gain < enough ? idle + 1 : 0;
  }
  path.clear();
  for (const Vertex& vertex : line_) path.push_back(vertex.position);
  return time();
}

}  // namespace bentray
