#include "ground/refractor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace bentray {
namespace {

// In radians: how far a leg may turn where the speed rises with depth. Elsewhere a quarter of that.
constexpr double kTurnOfDeepest = 1.5;
constexpr double kTurnOfOthers = 0.4;
// A segment of the deepest leg spans one cell of the splines at this turn, so as to feel a hollow.
constexpr double kTurnACell = 0.1;
constexpr double kCrowding = 0.8;  // segments at the ends are shorter than the mean by this share
// In cells of the splines. A layer that is thinner is crossed in one segment.
constexpr double kThin = 0.1;
// Newton's method moves a point of contact by about one vertex a round, so a path for a finer
// tolerance than this starts from a coarser one.
constexpr double kFinestAtOnce = 2e-4;
constexpr int kMostSegments = 4000;
constexpr double kSettled = 2e-4;  // bending stops at a gain of this share of the tolerance
constexpr int kMostRounds = 40;
constexpr int kMostCutbacks = 6;
constexpr Point kUp{0, 1};

// Where a leg's samples start: one at each vertex, and one between each two.
std::size_t first_sample(const LayeredPath& path, const LayeredPath::Leg& leg) {
  return 2 * static_cast<std::size_t>(leg.first) + (&leg - path.legs.data());
}

// The interface between a leg and the one before, which is the top of the deeper.
int interface_before(const LayeredPath& path, std::size_t leg) {
  return std::max(path.legs[leg - 1].layer, path.legs[leg].layer);
}

// How a vertex moves with the ends of its leg, if its offset stays.
Point carried(const LayeredPath::Leg& leg, const LayeredPath::Vertex& vertex, Point start,
              Point end) {
  const Point along = between(start, end, vertex.fraction);
  return leg.is_deepest ? along : along + vertex.offset * left_of(end - start);
}

Route route_of(const LayeredPath& path) {
  Route route;
  for (const LayeredPath::Leg& leg : path.legs) {
    const auto first = path.vertices.begin() + leg.first;
    if (leg.first > 0) (route.along.empty() ? route.down : route.up).push_back(first->position.x);
    for (int i = 0; leg.is_deepest && i <= leg.segments; ++i)
      route.along.push_back(first[i].position);
  }
  return route;
}

}  // namespace

Refractor::Refractor(const Ground& ground, double tolerance, InstructionSet set)
    : ground_(ground),
      tolerance_(tolerance),
      kernel_(BENTRAY_KERNEL_FOR(set, layer_kernel())),
      blunt_(0.1 * tolerance * ground.spacing) {}

// Where the speed rises with depth, a leg is steepest and slowest near its ends.
const std::vector<double>& Refractor::fractions(int segments) {
  fractions_.resize(std::max<std::size_t>(fractions_.size(), segments + 1));
  std::vector<double>& known = fractions_[segments];
  for (int i = static_cast<int>(known.size()); i <= segments; ++i) {
    const double even = static_cast<double>(i) / segments;
    known.push_back(ground_.rows > 1 ? even - kCrowding * std::sin(2 * M_PI * even) / (2 * M_PI)
                                     : even);
  }
  return known;
}

void Refractor::lay_out(Point source, Point receiver, int deepest, const Route& route,
                        double tolerance, LayeredPath& path) {
  // A chord that stands for an arc of this turn is late by the tolerance.
  const double turn = std::sqrt(24 * tolerance);
  const double share = ground_.rows > 1 ? 1 : 0.25;
  const double cells = std::abs(receiver.x - source.x) / ground_.spacing;
  const auto count = [&](double whole_turn) {
    // The odd fraction keeps evenly spaced sensors off the borders between counts.
    return static_cast<int>(std::min<double>(whole_turn / turn + 1 + 0.1 / M_PI, kMostSegments));
  };

  path.legs.clear();
  path.vertices.assign(1, {source});
  const auto add_leg = [&](int layer, Point end) {
    const bool is_deepest = layer == deepest;
    const auto is_thin = [&](Point at) {
      const double thickness = ground_.top(layer, at.x).value - ground_.top(layer + 1, at.x).value;
      return thickness < kThin * ground_.spacing;
    };
    int segments = count(std::hypot(share * kTurnOfDeepest, kTurnACell * cells));
    if (!is_deepest) {
      segments =
          is_thin(end) && is_thin(path.vertices.back().position) ? 1 : count(share * kTurnOfOthers);
    }
    path.legs.push_back({layer, static_cast<int>(path.vertices.size()) - 1, segments, is_deepest});
    const std::vector<double>& cuts = fractions(segments);
    for (int i = 1; i <= segments; ++i) path.vertices.push_back({end, cuts[i]});
  };
  const auto on_top = [&](int layer, double x) { return Point{x, ground_.top(layer, x).value}; };
  int layer = deepest - static_cast<int>(route.down.size());
  for (const double x : route.down) {
    add_leg(layer, on_top(layer + 1, x));
    ++layer;
  }
  for (const double x : route.up) {
    add_leg(layer, on_top(layer, x));
    --layer;
  }
  add_leg(layer, receiver);

  // The deepest leg starts at the depths of the route.
  const Leg& leg = path.legs[route.down.size()];
  const Point start = path.vertices[leg.first].position;
  const Point end = path.vertices[leg.first + leg.segments].position;
  const double direction = end.x < start.x ? -1 : 1;
  Point behind = start;
  auto ahead = route.along.begin();
  for (int i = 1; i < leg.segments; ++i) {
    Vertex& vertex = path.vertices[leg.first + i];
    const Point on_chord = between(start, end, vertex.fraction);
    for (; ahead != route.along.end() && direction * (ahead->x - on_chord.x) < 0; ++ahead) {
      if (direction * (ahead->x - start.x) > blunt_) behind = *ahead;
    }
    const bool is_within = ahead != route.along.end() && direction * (end.x - ahead->x) > blunt_;
    const Point next = is_within ? *ahead : end;
    if (std::abs(next.x - behind.x) <= blunt_) continue;
    vertex.offset = between(behind, next, (on_chord.x - behind.x) / (next.x - behind.x)).y;
    vertex.offset -= on_chord.y;
  }
}

// Sets each position from the x of the legs' ends and from the offsets.
void Refractor::place(LayeredPath& path) {
  ceilings_.resize(path.vertices.size());
  for (std::size_t k = 1; k < path.legs.size(); ++k) {
    const int at = path.legs[k].first;
    Point& position = path.vertices[at].position;
    ceilings_[at] = ground_.top(interface_before(path, k), position.x);
    position.y = ceilings_[at].value;
  }
  for (const Leg& leg : path.legs) {
    const Point start = path.vertices[leg.first].position;
    const Point end = path.vertices[leg.first + leg.segments].position;
    for (int i = leg.first + 1; i < leg.first + leg.segments; ++i) {
      Vertex& vertex = path.vertices[i];
      vertex.position = carried(leg, vertex, start, end);
      if (!leg.is_deepest) continue;
      ceilings_[i] = ground_.ceiling(leg.layer, vertex.position.x);
      const double room = ceilings_[i].value - vertex.position.y;
      vertex.touches = vertex.touches || vertex.offset >= room;
      if (vertex.touches) vertex.offset = room;
      vertex.position.y += vertex.offset;
    }
  }
}

// By Simpson's rule. A rule that left out the ends would reward leaping over slow topsoil.
void Refractor::integrate(LayeredPath& path) {
  lengths_.resize(path.vertices.size() - 1);
  points_.resize(2 * lengths_.size() + path.legs.size());
  samples_.resize(points_.size());
  const Anisotropy& anisotropy = ground_.anisotropy;
  path.time = 0;
  for (const Leg& leg : path.legs) {
    Point* points = &points_[first_sample(path, leg)];
    LayerSample* samples = &samples_[first_sample(path, leg)];
    const auto count = static_cast<std::size_t>(leg.segments);
    points[0] = path.vertices[leg.first].position;
    for (std::size_t j = 1; j <= count; ++j) {
      points[2 * j] = path.vertices[leg.first + j].position;
      points[2 * j - 1] = 0.5 * (points[2 * j - 2] + points[2 * j]);
    }
    kernel_(ground_.table(leg.layer), points, 2 * count + 1, samples);
    for (std::size_t j = 0; j < count; ++j) {
      const Point step = points[2 * j + 2] - points[2 * j];
      double length = std::sqrt(dot(step, step) + blunt_ * blunt_);
      if (anisotropy.kind != Anisotropy::kNone) {
        const double sine = cross(axis_or_pith<2>(anisotropy), step) / length;
        length *= profile_by_sine(anisotropy, sine * sine).value;
      }
      lengths_[leg.first + j] = length;
      const LayerSample* s = samples + 2 * j;
      path.time += length * (s[0].slowness + 4 * s[1].slowness + s[2].slowness);
    }
  }
  path.time /= 6;
}

void Refractor::set_directions(const LayeredPath& path) {
  hinges_.assign(path.vertices.size(), Hinge{});
  for (const Leg& leg : path.legs) {
    if (leg.first > 0) hinges_[leg.first].direction = {1, ceilings_[leg.first].slope};
    const Point chord =
        path.vertices[leg.first + leg.segments].position - path.vertices[leg.first].position;
    for (int i = leg.first + 1; i < leg.first + leg.segments; ++i) {
      hinges_[i].direction = leg.is_deepest ? kUp : left_of(chord);
    }
  }
}

// A segment's time is its length times its mean slowness. Of the slowness's own curvature, only
// that with depth counts.
void Refractor::add_segments(const LayeredPath& path) {
  constexpr double kSixth = 1.0 / 6;
  for (const Leg& leg : path.legs) {
    const LayerSample* s = &samples_[first_sample(path, leg)];
    for (int i = leg.first; i < leg.first + leg.segments; ++i, s += 2) {
      Hinge& a = hinges_[i];
      Hinge& b = hinges_[i + 1];
      const double length = lengths_[i];
      const Point step = path.vertices[i + 1].position - path.vertices[i].position;
      double per_length = 1 / length;
      Point heading = per_length * step;
      Point pull = heading;
      if (ground_.anisotropy.kind != Anisotropy::kNone) {
        per_length = 1 / std::sqrt(dot(step, step) + blunt_ * blunt_);
        heading = per_length * step;
        const LocalMetric<2> metric = local_metric(ground_.anisotropy, {}, heading);
        pull = metric.momentum;
        per_length *= std::max(metric.stiffness[0], 0.1);
      }
      const double mean = kSixth * (s[0].slowness + 4 * s[1].slowness + s[2].slowness);
      const Point by_a = kSixth * (s[0].gradient() + 2 * s[1].gradient());
      const Point by_b = kSixth * (s[2].gradient() + 2 * s[1].gradient());
      a.gradient = a.gradient + length * by_a - mean * pull;
      b.gradient = b.gradient + length * by_b + mean * pull;

      // A segment that may shrink to nothing needs a stiffness along itself too.
      const double thin = leg.segments == 1 ? 0.1 * kThin * ground_.spacing : 0;
      const double slack = thin > 0 ? length * length / (length * length + thin * thin) : 1;
      const auto string = [&](Point p, Point q) {
        return mean * per_length * (dot(p, q) - slack * dot(p, heading) * dot(q, heading));
      };
      a.string += string(a.direction, a.direction);
      b.string += string(b.direction, b.direction);
      a.string_coupling = -string(a.direction, b.direction);

      const Point deeper{s[1].top_slope, -1};
      const double dive_a = dot(deeper, a.direction);
      const double dive_b = dot(deeper, b.direction);
      const double growth_a = -dot(pull, a.direction);
      const double growth_b = dot(pull, b.direction);
      const double slowing_a = dot(by_a, a.direction);
      const double slowing_b = dot(by_b, b.direction);
      const double middle = kSixth * length * s[1].by_depth_twice;
      a.medium += 2 * growth_a * slowing_a +
                  (kSixth * length * s[0].by_depth_twice + middle) * dive_a * dive_a;
      b.medium += 2 * growth_b * slowing_b +
                  (kSixth * length * s[2].by_depth_twice + middle) * dive_b * dive_b;
      a.medium_coupling = growth_a * slowing_b + growth_b * slowing_a + middle * dive_a * dive_b;
    }
  }
}

// When a leg's end slides, its other vertices keep their fractions by moving along the path. That
// hardly changes the time, but the force on the end must be exact.
void Refractor::set_forces(const LayeredPath& path) {
  joints_.assign(path.vertices.size(), Joint<2>{});
  const Point span = path.vertices.back().position - path.vertices.front().position;
  const double reach = 0.25 * norm(span) + ground_.spacing;
  for (const Leg& leg : path.legs) {
    const int last = leg.first + leg.segments;
    if (leg.first > 0) {
      Hinge& hinge = hinges_[leg.first];
      hinge.medium += hinge.gradient.y * ceilings_[leg.first].curve;
      joints_[leg.first].force[0] -= dot(hinge.gradient, hinge.direction);
      joints_[leg.first].least = {-ground_.spacing};
      joints_[leg.first].most = {ground_.spacing};
    }
    for (int i = leg.first + 1; i < last; ++i) {
      const Vertex& vertex = path.vertices[i];
      Hinge& hinge = hinges_[i];
      Joint<2>& joint = joints_[i];
      joint.force[0] = -dot(hinge.gradient, hinge.direction);
      joint.least = {leg.is_deepest ? -reach : -0.5};
      joint.most = {leg.is_deepest ? ceilings_[i].value - vertex.position.y : 0.5};
      joint.held[0] = vertex.touches ? 1 : 0;

      const Point tangent = vertex.touches
                                ? Point{1, ceilings_[i].slope}
                                : path.vertices[i + 1].position - path.vertices[i - 1].position;
      const double across = cross(hinge.direction, tangent);
      // A move along the path itself means nothing.
      const double slack = vertex.touches ? 0 : 1e-4 * dot(tangent, tangent);
      const double per_across =
          across / (across * across + slack * dot(hinge.direction, hinge.direction) + 1e-300);
      const auto follow = [&](int end, Point move) {
        const double share = cross(move, tangent) * per_across;
        joints_[end].force[0] -= dot(hinge.gradient, move - share * hinge.direction);
        return share;
      };
      hinge.with_start = follow(leg.first, carried(leg, vertex, hinges_[leg.first].direction, {}));
      hinge.with_end = follow(last, carried(leg, vertex, {}, hinges_[last].direction));
    }
  }
  joints_.front().force = joints_.back().force = {0};
}

void Refractor::set_stiffness(bool is_whole) {
  // This holds a vertex that could move along the path at no cost.
  const double least = 1e-9 * samples_[0].slowness / ground_.spacing;
  for (std::size_t i = 1; i + 1 < joints_.size(); ++i) {
    const Hinge& hinge = hinges_[i];
    const double medium = is_whole ? hinge.medium : std::abs(hinge.medium);
    joints_[i].stiffness[0][0] =
        hinge.string + medium + least * dot(hinge.direction, hinge.direction) + 1e-300;
    joints_[i].coupling[0][0] = hinge.string_coupling + (is_whole ? hinge.medium_coupling : 0);
  }
}

bool Refractor::is_positive_definite() const {
  double lost = 0;
  for (std::size_t i = 1; i + 1 < joints_.size(); ++i) {
    const double pivot = joints_[i].stiffness[0][0] - lost;
    if (!(pivot > 0)) return false;
    lost = joints_[i].coupling[0][0] * joints_[i].coupling[0][0] / pivot;
  }
  return true;
}

void Refractor::move(const LayeredPath& from, double share, LayeredPath& to) const {
  to = from;
  for (const Leg& leg : from.legs) {
    const double start = joints_[leg.first].move[0];
    const double end = joints_[leg.first + leg.segments].move[0];
    to.vertices[leg.first].position.x += share * start;
    for (int i = leg.first + 1; i < leg.first + leg.segments; ++i) {
      Vertex& vertex = to.vertices[i];
      const Hinge& hinge = hinges_[i];
      vertex.offset +=
          share * (joints_[i].move[0] - hinge.with_start * start - hinge.with_end * end);
      vertex.touches = leg.is_deepest && joints_[i].held[0] > 0 && (vertex.touches || share == 1);
    }
  }
}

void Refractor::bend(Point source, Point receiver, int deepest, const Route& route,
                     LayeredPath& path) {
  lay_out(source, receiver, deepest, route, std::max(tolerance_, kFinestAtOnce), path);
  settle(path);
  for (double tolerance = kFinestAtOnce; tolerance > tolerance_;) {
    tolerance = std::max(tolerance / 10, tolerance_);
    lay_out(source, receiver, deepest, route_of(path), tolerance, path);
    settle(path);
  }
}

void Refractor::settle(LayeredPath& path) {
  place(path);
  integrate(path);
  for (int round = 0; round < kMostRounds && path.vertices.size() > 2; ++round) {
    set_directions(path);
    add_segments(path);
    set_forces(path);
    set_stiffness(true);
    if (!is_positive_definite()) set_stiffness(false);
    const double enough = kSettled * tolerance_ * path.time;
    const double predicted = relax(joints_);
    if (!(predicted > enough)) return;

    double share = 1;
    for (int cutback = 0;; ++cutback, share *= 0.4) {
      if (cutback == kMostCutbacks) return;
      move(path, share, trial_);
      place(trial_);
      integrate(trial_);
      if (path.time - trial_.time > 0.25 * share * predicted) break;
    }
    std::swap(path, trial_);
  }
}

void Refractor::add_height(int layer, double x, double amount, const GroundRow& row) const {
  const SplinePlace at = spline_place(x / ground_.spacing, ground_.knots);
  const std::array<double, 4> weights = spline_weights(at.fraction);
  float* sums = row.by_tops + static_cast<std::ptrdiff_t>(layer) * ground_.knots + at.cell;
  for (int i = 0; i < 4; ++i) sums[i] += static_cast<float>(amount * weights[i]);
}

// A layer's speeds hang from its top, so they move with it.
void Refractor::add_slowness_terms(const LayeredPath& path, double weight,
                                   const GroundRow& row) const {
  const std::ptrdiff_t shapes = row.shapes;
  for (const Leg& leg : path.legs) {
    const LayerTable table = ground_.table(leg.layer);
    const double* depth_shapes = row.depth_shapes + shapes * leg.layer * ground_.rows;
    for (int j = 0; j <= 2 * leg.segments; ++j) {
      const Point point = points_[first_sample(path, leg) + j];
      const LayerSample& sample = samples_[first_sample(path, leg) + j];
      const int segment = leg.first + j / 2;
      const double before = j > 0 ? lengths_[segment - (j + 1) % 2] : 0;
      const double after = j < 2 * leg.segments ? lengths_[segment] : 0;
      const double length = weight * (before + after) / (j % 2 == 0 ? 6 : 3);

      const SplinePlace along = spline_place(point.x * table.per_spacing, ground_.knots);
      const std::array<double, 4> by_x = spline_weights(along.fraction);
      SplinePlace down{};
      std::array<double, 4> by_depth{1};
      if (ground_.rows > 1) {
        const double depth = ground_.top(leg.layer, point.x).value - point.y;
        down = spline_place(depth_root(depth, table.per_depth_scale) - 1, ground_.rows);
        by_depth = spline_weights(down.fraction);
        add_height(leg.layer, point.x, length * sample.by_depth, row);
      }
      float* sums = row.by_slowness + shapes * (leg.layer * ground_.knots + along.cell);
      for (std::ptrdiff_t shape = 0; shape < shapes; ++shape) {
        double amount = 0;
        for (int k = 0; k < std::min(ground_.rows, 4); ++k) {
          amount += by_depth[k] * depth_shapes[shapes * (down.cell + k) + shape];
        }
        amount *= length * sample.slowness;
        for (int i = 0; i < 4; ++i)
          sums[shapes * i + shape] += static_cast<float>(amount * by_x[i]);
      }
    }
  }
}

void Refractor::differentiate(const LayeredPath& path, double weight, const GroundRow& row) {
  trial_ = path;
  place(trial_);
  integrate(trial_);
  set_directions(trial_);
  add_segments(trial_);
  add_slowness_terms(trial_, weight, row);

  // The free vertices of a leg rise with its ends. Those that touch rise with the interface.
  for (const Leg& leg : path.legs) {
    const int last = leg.first + leg.segments;
    for (int i = leg.first + 1; i < last; ++i) {
      const Vertex& vertex = path.vertices[i];
      const Point gradient = hinges_[i].gradient;
      if (!vertex.touches) {
        hinges_[leg.first].gradient.y += dot(gradient, carried(leg, vertex, kUp, {}));
        hinges_[last].gradient.y += dot(gradient, carried(leg, vertex, {}, kUp));
      } else if (leg.layer > 0) {
        add_height(leg.layer, vertex.position.x, weight * gradient.y, row);
      }
    }
  }
  for (std::size_t k = 1; k < path.legs.size(); ++k) {
    const int at = path.legs[k].first;
    add_height(interface_before(path, k), path.vertices[at].position.x,
               weight * hinges_[at].gradient.y, row);
  }
}

}  // namespace bentray
