#include "fans/backprojection.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "fans/track.hpp"

namespace bentray {
namespace {

using SourceFan = FanLayout::SourceFan;
using FanRay = FanLayout::FanRay;

// How many points the walk may pass. Farther on, its rays have turned too far from the heading.
constexpr int kLongestWalk = 3;

// Within this many spacings of its point, all rays of a source fan are about equally near.
constexpr double kCrowded = 2;

// Regular grids and fans are full of ties. Nudging each query by this much, in radii and radians,
// settles them the same way in any units; rounding would not.
constexpr Point kNudge{0.53e-8, 0.31e-8};
constexpr double kTwist = 1.7e-8;

// The bearings, from a ray's launch, between which its whole path lies.
struct Wedge {
  double low;
  double high;
  double lowest_from_here;  // over this ray and all later ones
  double highest_so_far;    // over this ray and all earlier ones
};

// The value at a point is that of one ray, blended with a share of another's.
struct Blend {
  std::size_t first;
  std::size_t second;
  double share;
};

class Search {
 public:
  Search(const FanLayout& layout, const std::vector<Arrival>& arrivals, const Execution& execution)
      : source_fans_(layout.source_fans()),
        arrivals_(arrivals),
        wedges_(source_fans_.size()),
        hit_(1e-6 * layout.radius()) {
    execution.for_each(source_fans_.size(), [&](std::size_t i, int /*worker*/) {
      wedges_[i] = wedges_of(source_fans_[i]);
    });
  }

  // Step (c). No ray is nearer to p than its wedge is, so few need a look.
  [[nodiscard]] std::size_t nearest_ray(std::size_t i, Point p) const {
    const SourceFan& fan = source_fans_[i];
    const std::vector<Wedge>& wedges = wedges_[i];
    const double bearing = fan.angle_of(p - fan.position);
    const double range = distance(p, fan.position);
    const std::size_t start = fan.nearest_by_angle(bearing);
    std::size_t best = start;
    double least = std::numeric_limits<double>::infinity();
    const auto may_be_nearer = [&](double angle) {
      const double gap = std::min(angle, 1.4);
      return gap <= 0 || range * gap * (1 - gap * gap / 6) < least;  // never above range sin(gap)
    };
    const auto consider = [&](std::size_t j) {
      if (!may_be_nearer(std::max(wedges[j].low - bearing, bearing - wedges[j].high))) return;
      const double gap = track(fan.rays[j]).pass(p).distance;
      if (gap < least) {
        least = gap;
        best = j;
      }
    };
    consider(start);
    for (auto j = start + 1; j < wedges.size(); ++j) {
      if (!may_be_nearer(wedges[j].lowest_from_here - bearing)) break;
      consider(j);
    }
    for (auto j = start; j > 0 && may_be_nearer(bearing - wedges[j - 1].highest_so_far); --j) {
      consider(j - 1);
    }
    return best;
  }

  // Steps (d) to (g): keep the angle to the normal, and go from point to point until two rays
  // pass p on opposite sides. If none do, the nearest ray serves alone.
  [[nodiscard]] Blend walk(std::size_t i, const FanRay& nearest, Point p, Point heading,
                           bool past_middle) const {
    const FanRay* ray = &nearest;
    double offset = track(nearest).crossing(p, heading);
    if (std::abs(offset) <= hit_) return {nearest.ray, nearest.ray, 0};

    // The next point's ray, anticlockwise, starts to the right of this one and ends to its left.
    const std::size_t stride = (offset < 0) == past_middle ? 1 : source_fans_.size() - 1;
    for (int step = 0; step < kLongestWalk; ++step) {
      i = (i + stride) % source_fans_.size();
      const FanRay& next = source_fans_[i].rays[source_fans_[i].nearest_by_angle(nearest.angle)];
      const double next_offset = track(next).crossing(p, heading);
      if (offset * next_offset <= 0) return {ray->ray, next.ray, offset / (offset - next_offset)};
      ray = &next;
      offset = next_offset;
    }
    return {nearest.ray, nearest.ray, 0};
  }

 private:
  [[nodiscard]] Track track(const FanRay& ray) const {
    return {arrivals_[ray.ray].path, ray.direction};
  }

  [[nodiscard]] std::vector<Wedge> wedges_of(const SourceFan& fan) const {
    std::vector<Wedge> wedges;
    for (const FanRay& ray : fan.rays) {
      // A disk lies on one side of a tangent, so a cross product orders the bearings.
      Point right = ray.direction;
      Point left = ray.direction;
      const Path& path = arrivals_[ray.ray].path;
      for (const Point vertex : path) {
        const Point seen = vertex - path[0];
        if (cross(right, seen) < 0) right = seen;
        if (cross(left, seen) > 0) left = seen;
      }
      const double low = fan.angle_of(right);
      const double high = fan.angle_of(left);
      const double highest = wedges.empty() ? high : std::max(high, wedges.back().highest_so_far);
      wedges.push_back({low, high, low, highest});
    }
    for (std::size_t j = wedges.size() - 1; j > 0; --j) {
      wedges[j - 1].lowest_from_here = std::min(wedges[j - 1].low, wedges[j].lowest_from_here);
    }
    return wedges;
  }

  const std::vector<SourceFan>& source_fans_;
  const std::vector<Arrival>& arrivals_;
  std::vector<std::vector<Wedge>> wedges_;
  double hit_;  // a ray this near passes through the point
};

struct Term {
  Blend blend{0, 0, 0};
  double weight = 0;
};

// One term of the sum over headings. It is zero where the fan has no rays.
Term term_for(const FanLayout& layout, const Search& search, Point p, Point heading,
              Determinant determinant) {
  // Step (b): the straight line through p, back to where it enters.
  const double radius = layout.radius();
  const double along = dot(p - layout.centre(), heading);
  const double sine = std::clamp(cross(p - layout.centre(), heading) / radius, -1.0, 1.0);
  const double cosine = std::sqrt(1 - sine * sine);
  const double range = along + radius * cosine;
  const std::size_t i = layout.sheaf_at(p - range * heading);
  if (i == layout.source_fans().size()) return {};
  const SourceFan& fan = layout.source_fans()[i];
  const double incidence = -std::asin(sine);
  const FanRay& straight = fan.rays[fan.nearest_by_angle(incidence)];
  if (!straight.covers(incidence)) return {};

  const bool crowded = range < kCrowded * radius * (fan.high - fan.low);
  const FanRay& nearest = crowded ? straight : fan.rays[search.nearest_ray(i, p)];
  const Blend blend = search.walk(i, nearest, p, heading, along > 0);
  if (determinant == Determinant::kOne) return {blend, 1};

  // On the rim 1 / cosine is not even integrable. It stops at the value of the outermost ray.
  const FanRay& outermost = incidence < 0 ? fan.rays.front() : fan.rays.back();
  const bool beyond = &straight == &outermost && std::abs(incidence) > std::abs(outermost.angle);
  const double least = beyond ? dot(outermost.direction, fan.inward) : 0;
  return {blend, 1 / std::max({cosine, least, 0.25 * (straight.high - straight.low)})};
}

}  // namespace

Backprojection backprojection(const FanLayout& layout, const std::vector<Arrival>& arrivals,
                              const std::vector<Point>& points, std::size_t angles,
                              Determinant determinant, const Execution& execution) {
  const Search search(layout, arrivals, execution);
  const double step = 2 * kPi / static_cast<double>(angles);
  Backprojection matrix{std::vector<std::int32_t>(2 * angles * points.size()),
                        std::vector<double>(2 * angles * points.size())};

  // A task is one heading for a run of points, so it reads few rays, and those often.
  constexpr std::size_t kRun = 1024;
  const std::size_t runs = (points.size() + kRun - 1) / kRun;
  execution.for_each(angles * runs, [&](std::size_t task, int /*worker*/) {
    const std::size_t m = task % angles;
    const double angle = step * static_cast<double>(m) + kTwist;
    const Point heading{-std::cos(angle), -std::sin(angle)};
    const std::size_t first = task / angles * kRun;
    for (std::size_t row = first; row < std::min(first + kRun, points.size()); ++row) {
      const Point p = points[row] + layout.radius() * kNudge;
      const auto [blend, weight] = term_for(layout, search, p, heading, determinant);
      const std::size_t at = 2 * (m * points.size() + row);
      matrix.rays[at] = static_cast<std::int32_t>(blend.first);
      matrix.rays[at + 1] = static_cast<std::int32_t>(blend.second);
      matrix.weights[at] = step * weight * (1 - blend.share);
      matrix.weights[at + 1] = step * weight * blend.share;
    }
  });
  return matrix;
}

}  // namespace bentray
