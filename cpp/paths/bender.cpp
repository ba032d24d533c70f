#include "paths/bender.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "geometry/corners.hpp"

namespace bentray {
namespace {

constexpr double kLongestMoveInCells = 3;
constexpr double kNearWallInCells = 0.25;
constexpr double kLeastStiffness = 0.3;  // a deep dip leaves hardly any
constexpr double kFinestTurnError = 1e-4;
constexpr double kCornerTurn = 0.25;
constexpr int kMostHalvings = 6;
// A linear field has a kink in every cell, which far shorter legs would only follow in vain.
constexpr double kShortestLegInCells = 0.4;
// Bending stops at a gain of this share of the tolerance. In space the model is too stiff along the
// ring of near ties round a slow body, where a small step may hide a larger gain.
template <int D>
constexpr double kSettled = D == 2 ? 1 : 0.2;
constexpr int kMostRounds = 40;
constexpr int kMostIdleRounds = 6;

}  // namespace

template <int D>
Bender<D>::Bender(const BasicField<D>& field, const DomainIn<D>& domain, double cell,
                  double tolerance, InstructionSet set)
    : field_(field), domain_(domain), cell_(cell), tolerance_(tolerance), set_(set) {}

template <int D>
auto Bender<D>::straight(Vector<D> a, Vector<D> b, const SegmentMean<D>& mean) const -> Leg {
  const double length = distance(a, b);
  const double nonzero = std::max(length, 1e-9 * cell_);
  return {(1 / nonzero) * (b - a), nonzero, mean, length * mean.slowness, false};
}

// A leg that the outline blocks. Only a polygon has corners to wrap it round.
template <int D>
auto Bender<D>::round_corners(Vector<D> a, Vector<D> b, [[maybe_unused]] double reach) const
    -> Leg {
  std::vector<Vector<D>> corners;
  if constexpr (D == 2) corners = way_round(domain_, a, b, reach);
  double time = corners.empty() ? std::numeric_limits<double>::infinity() : 0;
  for (const Vector<D> corner : corners)
    time += field_.time_along(std::exchange(a, corner), corner);
  return {{}, 0, {}, time + field_.time_along(a, b), true};
}

// Sets that choice of every leg. In space, one that cuts through the air is halved later.
template <int D>
void Bender<D>::lay_moved_legs(int start_moves, int end_moves) {
  starts_.resize(line_.size() - 1);
  ends_.resize(line_.size() - 1);
  for (std::size_t i = 1; i < line_.size(); ++i) {
    starts_[i - 1] = choices_[i - 1].position[start_moves];
    ends_[i - 1] = choices_[i].position[end_moves];
  }
  field_.mean_along(starts_, ends_, means_, set_);
  const bool has_corners = D == 2 && !domain_.is_convex();
  for (std::size_t i = 1; i < line_.size(); ++i) {
    const Vector<D> a = starts_[i - 1];
    const Vector<D> b = ends_[i - 1];
    // Most lie too deep to need a test against the outline.
    const double clear = choices_[i - 1].clearance[start_moves] + choices_[i].clearance[end_moves];
    const bool is_blocked =
        has_corners && clear * clear <= dot(b - a, b - a) && !domain_.sees(a, b);
    Leg& leg = choices_[i].legs[start_moves + 2 * end_moves - 1];
    if (is_blocked) {
      leg = round_corners(a, b, stray(i));
    } else {
      leg = straight(a, b, means_[i - 1]);
    }
  }
}

// Adds a vertex to next_, after any corners that its leg was joined round.
template <int D>
void Bender<D>::append(const Vertex& vertex, [[maybe_unused]] double reach) {
  if (!vertex.leg.blocked) return next_.push_back(vertex);
  std::vector<Vector<D>> way;
  if constexpr (D == 2) way = way_round(domain_, next_.back().position, vertex.position, reach);
  way.push_back(vertex.position);
  for (const Vector<D> p : way)
    next_.push_back({p, vertex.trust, straight(next_.back().position, p)});
}

template <int D>
double Bender<D>::time() const {
  double sum = 0;
  for (const Vertex& vertex : line_) sum += vertex.leg.time;
  return sum;
}

// Sideways moves cannot undo a spike, or take a vertex past its neighbour: drop those if it pays.
template <int D>
void Bender<D>::cut_corners() {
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
      const Vector<D> from = next_[next_.size() - 2].position;
      reach = std::min(last.leg.length, vertex.leg.length);
      const Leg shortcut = domain_.is_convex() || domain_.sees(from, vertex.position)
                               ? straight(from, vertex.position)
                               : round_corners(from, vertex.position, reach);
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

// In space the first normal faces the surface, if that is near, or else the slope of the slowness.
// What holds a vertex back along it then leaves it free along the other.
template <int D>
void Bender<D>::set_normals(std::size_t i, [[maybe_unused]] bool pressed) {
  const Leg& in = line_[i].leg;
  const Leg& out = line_[i + 1].leg;
  const Vector<D> tangent = unit(in.direction + out.direction);
  auto& normals = joints_[i].normals;
  if constexpr (D == 2) {
    normals = {left_of(tangent)};
  } else {
    Vector<D> lean = cell_ * (in.mean.by_end + out.mean.by_start);
    if (pressed && line_[i].clearance < kNearWallInCells * cell_) {
      const Wall wall = domain_.wall(line_[i].position);
      if (wall.depth < kNearWallInCells * cell_) lean = wall.outward;
    }
    normals[0] = normal_toward(lean, tangent);
    normals[1] = cross(tangent, normals[0]);
  }
}

// The curvature of the slowness across the path, where that is positive.
template <int D>
void Bender<D>::add_slowness_curvature() {
  const auto probe_at = [this](std::size_t i) {
    return std::clamp(line_[i].trust, 0.01 * cell_, 0.5 * cell_);
  };
  starts_.resize((2 * D - 1) * (line_.size() - 2));
  Vector<D>* probes = starts_.data();
  for (std::size_t i = 1; i + 1 < line_.size(); ++i) {
    *probes++ = line_[i].position;
    for (const Vector<D> normal : joints_[i].normals) {
      *probes++ = line_[i].position + probe_at(i) * normal;
      *probes++ = line_[i].position - probe_at(i) * normal;
    }
  }
  field_.slowness(starts_, slowness_, set_);
  const double* at = slowness_.data();
  for (std::size_t i = 1; i + 1 < line_.size(); ++i, at += 2 * D - 1) {
    const double probe = probe_at(i);
    const double scale = 0.5 * (line_[i].leg.length + line_[i + 1].leg.length) / (probe * probe);
    for (int a = 0; a < D - 1; ++a) {
      joints_[i].stiffness[a][a] = scale * std::max(at[2 * a + 1] + at[2 * a + 2] - 2 * at[0], 0.0);
    }
  }
}

// The pull of the leg that ends at vertex i, and its stiffness as a taut string.
template <int D>
void Bender<D>::add_leg(std::size_t i) {
  const Leg& leg = line_[i].leg;
  Joint<D>& start = joints_[i - 1];
  Joint<D>& end = joints_[i];
  const double tension = leg.mean.slowness / leg.length;
  const auto add_string = [&](auto product) {
    for (int a = 0; a < D - 1; ++a) {
      for (int b = 0; b < D - 1; ++b) {
        start.stiffness[a][b] += tension * product(start.normals[a], start.normals[b]);
        end.stiffness[a][b] += tension * product(end.normals[a], end.normals[b]);
        start.coupling[a][b] = -tension * product(start.normals[a], end.normals[b]);
      }
    }
  };
  if (const BasicMetric<D>& metric = field_.metric(); metric.is_isotropic()) {
    add_string([&leg](Vector<D> p, Vector<D> q) {
      return dot(p, q) - dot(p, leg.direction) * dot(q, leg.direction);
    });
  } else {
    const Vector<D> middle = between(line_[i - 1].position, line_[i].position, 0.5);
    const LocalMetric<D> local = local_metric(metric.anisotropy(), middle, leg.direction);
    std::array<Vector<D>, D - 1> pulls{};
    for (int k = 0; k < D - 1; ++k) {
      pulls[k] = std::max(local.stiffness[k] / local.factor, kLeastStiffness) * local.sides[k];
    }
    add_string([&](Vector<D> p, Vector<D> q) {
      double sum = 0;
      for (int k = 0; k < D - 1; ++k) sum += dot(p, local.sides[k]) * dot(q, pulls[k]);
      return sum;
    });
  }
  const Vector<D> pull = leg.mean.slowness * leg.direction;
  const auto add_end = [&](Joint<D>& joint, Vector<D> force) {
    for (int a = 0; a < D - 1; ++a) {
      joint.force[a] += dot(joint.normals[a], force);
      // At a spike, a normal runs along the leg, which then has no stiffness against it.
      const double along = dot(joint.normals[a], leg.direction);
      joint.stiffness[a][a] += tension * std::max(along * along - 0.9, 0.0);
    }
  };
  add_end(start, pull - leg.length * leg.mean.by_start);
  add_end(end, -1 * (pull + leg.length * leg.mean.by_end));
}

// The time's gradient and Hessian in the sideways moves, and the bounds on those.
template <int D>
void Bender<D>::model(bool pressed) {
  joints_.assign(line_.size(), Joint<D>{});
  for (std::size_t i = 1; i + 1 < line_.size(); ++i) {
    set_normals(i, pressed);
    joints_[i].least.fill(-line_[i].trust);
    joints_[i].most.fill(line_[i].trust);
  }
  add_slowness_curvature();
  for (std::size_t i = 1; i < line_.size(); ++i) add_leg(i);
  if (pressed) bound_by_outline();
}

template <int D>
void Bender<D>::bound_by_outline() {
  for (std::size_t i = 1; i + 1 < line_.size(); ++i) {
    const Vector<D> p = line_[i].position;
    Joint<D>& joint = joints_[i];
    if (line_[i].clearance > line_[i].trust) continue;
    int blocked = 0;
    if constexpr (D == 2)
      blocked = blocked_side(domain_, line_[i - 1].position, p, line_[i + 1].position);
    for (int a = 0; a < D - 1; ++a) {
      joint.least[a] *= blocked < 0 ? 0 : domain_.reach(p, p + joint.least[a] * joint.normals[a]);
      joint.most[a] *= blocked > 0 ? 0 : domain_.reach(p, p + joint.most[a] * joint.normals[a]);
    }
  }
}

// Sets where each vertex would move to. False if any of those lay outside, and was pulled in.
template <int D>
bool Bender<D>::aim() {
  choices_.resize(line_.size());
  bool inside = true;
  for (std::size_t i = 0; i < line_.size(); ++i) {
    Vector<D> target = line_[i].position + joints_[i].shift();
    const double clearance = std::max(line_[i].clearance - joints_[i].step(), 0.0);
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
template <int D>
double Bender<D>::stray(std::size_t i) const {
  return 1.01 * std::max(joints_[i - 1].step(), joints_[i].step());
}

template <int D>
auto Bender<D>::leg_to(std::size_t i, int start_moves, int end_moves) const -> const Leg& {
  const int which = start_moves + 2 * end_moves;
  return which == 0 ? line_[i].leg : choices_[i].legs[which - 1];
}

// The time if every vertex moves.
template <int D>
double Bender<D>::move_all() {
  lay_moved_legs(1, 1);
  double sum = 0;
  choices_[0].moves = 1;
  for (std::size_t i = 1; i < line_.size(); ++i) {
    choices_[i].moves = 1;
    sum += choices_[i].legs[2].time;
  }
  return sum;
}

// The least time if each vertex may move or stay, by dynamic programming. One vertex that would
// cross a kink of the field then holds back no other.
template <int D>
double Bender<D>::move_some() {
  lay_moved_legs(1, 0);
  lay_moved_legs(0, 1);
  std::array<double, 2> least{0, 0};
  for (std::size_t i = 1; i < line_.size(); ++i) {
    Choice& end = choices_[i];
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
template <int D>
void Bender<D>::commit(double least_gain, bool overshot) {
  next_.assign(1, line_[0]);
  for (std::size_t i = 1; i < line_.size(); ++i) {
    const int moves = choices_[i].moves;
    const double step = joints_[i].step();
    double trust = line_[i].trust;
    if (std::abs(joints_[i].work()) > least_gain) {
      const double earned = overshot ? 0.6 * step : std::max(trust, 2 * step);
      trust = std::min(moves != 0 ? earned : 0.3 * step, kLongestMoveInCells * cell_);
    }
    const Leg& leg = leg_to(i, choices_[i - 1].moves, moves);
    append({choices_[i].position[moves], trust, leg, choices_[i].clearance[moves]}, stray(i));
  }
  std::swap(line_, next_);
}

// Sets `finer_`. True if a leg had left the domain, so that the path's time was too early.
template <int D>
bool Bender<D>::halve_legs(const BasicPath<D>& path, bool is_coarse) {
  const double sharpest = turn_for(tolerance_);
  const auto turn_at = [&](std::size_t i) {
    return is_coarse && i + 1 < path.size() ? line_[i + 1].leg.direction - line_[i].leg.direction
                                            : Vector<D>{};
  };
  bool had_left = false;
  finer_.assign(1, path[0]);
  Vector<D> before;
  for (std::size_t i = 1; i < path.size(); ++i) {
    const Vector<D> after = turn_at(i);
    const Vector<D> leg = path[i] - path[i - 1];
    const Vector<D> middle = path[i - 1] + 0.5 * leg;
    const double length = line_[i].leg.length;
    const double turn = std::sqrt(std::max(dot(before, before), dot(after, after)));
    // A corner must find its place on the interface that makes it, which may be thinner than a cell
    // is long.
    const double cells = turn > kCornerTurn ? length / smallest(field_.grid().spacing)
                                            : norm(field_.grid().in_cells(leg));
    const bool is_bent = turn > sharpest && (field_.is_cubic() || cells > 2 * kShortestLegInCells);
    if (D == 3 && !domain_.is_convex() && line_[i - 1].clearance + line_[i].clearance < length &&
        domain_.depth(middle) < -tolerance_ * domain_.size()) {
      finer_.push_back(domain_.nearest(middle));
      had_left = true;
    } else if (is_bent || !field_.metric().is_short(path[i - 1], path[i],
                                                    std::max(10 * tolerance_, kFinestTurnError))) {
      // On the arc that these turns imply, unless that may leave the domain.
      const bool has_room = domain_.is_convex() || line_[i].clearance > length;
      finer_.push_back(has_room ? middle - (length / 16) * (before + after) : middle);
    }
    finer_.push_back(path[i]);
    before = after;
  }
  return had_left;
}

template <int D>
double Bender<D>::bend(BasicPath<D>& path, bool is_coarse) {
  if (is_coarse && path.size() == 2) path.insert(path.begin() + 1, between(path[0], path[1], 0.5));
  double time = bend_as_cut(path);
  if (D == 2 && !is_coarse && field_.metric().is_uniform()) return time;
  for (int round = 0; round < kMostHalvings; ++round) {
    const bool had_left = halve_legs(path, is_coarse);
    if (finer_.size() == path.size()) break;
    const double finer_time = bend_as_cut(finer_);
    if (!had_left && !(finer_time < time)) break;
    std::swap(path, finer_);
    if (std::abs(std::exchange(time, finer_time) - finer_time) < tolerance_ * time) break;
  }
  return time;
}

// Pulls any vertex that lies outside into the domain.
template <int D>
void Bender<D>::lay_out(const BasicPath<D>& path) {
  line_.resize(path.size());
  line_[0] = {path[0], 0, {}};
  starts_.resize(path.size() - 1);
  ends_.resize(path.size() - 1);
  for (std::size_t i = 1; i < path.size(); ++i) {
    const double depth = domain_.depth(path[i]);
    const bool is_astray = depth < -domain_.margin() && i + 1 < path.size();
    starts_[i - 1] = line_[i - 1].position;
    ends_[i - 1] = line_[i].position = is_astray ? domain_.nearest(path[i]) : path[i];
    line_[i].trust = kLongestMoveInCells * cell_;
    line_[i].clearance = std::max(depth - domain_.margin(), 0.0);
  }
  field_.mean_along(starts_, ends_, means_, set_);
  for (std::size_t i = 1; i < path.size(); ++i) {
    line_[i].leg = straight(starts_[i - 1], ends_[i - 1], means_[i - 1]);
  }
}

template <int D>
double Bender<D>::bend_as_cut(BasicPath<D>& path) {
  lay_out(path);
  bool pressed = !domain_.is_convex();  // whether to watch the outline
  for (int round = 0, idle = 0; round < kMostRounds && idle < kMostIdleRounds; ++round) {
    cut_corners();
    const double before = time();
    const double enough = kSettled<D> * tolerance_ * before;
    model(pressed);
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

template class Bender<2>;
template class Bender<3>;

}  // namespace bentray
