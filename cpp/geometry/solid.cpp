#include "geometry/solid.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace bentray {
namespace {

constexpr int kMostProjections = 40;
constexpr double kMostCellsInSight = 1e4;

}  // namespace

Solid::Solid(const std::vector<Face>& faces, std::optional<Round> round,
             std::optional<Ground> ground, Point3 low, Point3 high)
    : faces_(faces, low, high),
      round_(round),
      ground_(std::move(ground)),
      size_(distance(low, high)) {
  if (!ground_) return;
  const Grid& grid = ground_->grid;
  for (int ix = 0; ix + 1 < grid.shape[0]; ++ix) {
    for (int iy = 0; iy + 1 < grid.shape[1]; ++iy) {
      const double* low = &ground_->heights[grid.index({ix, iy})];
      const double* high = low + grid.shape[1];
      const Point rise{std::max(std::abs(high[0] - low[0]), std::abs(high[1] - low[1])),
                       std::max(std::abs(low[1] - low[0]), std::abs(high[1] - high[0]))};
      steepest_ = std::max(steepest_, norm(grid.in_cells(rise)));
    }
  }
}

Wall Solid::under_ground(Point3 p) const {
  const Ground& ground = *ground_;  // NOLINT(bugprone-unchecked-optional-access)
  const Place at = ground.grid.place(plan_of(p) - ground.origin);
  const double* low = &ground.heights[ground.grid.index(at.cell)];
  const double* high = low + ground.grid.shape[1];
  const double twist = high[1] - high[0] - (low[1] - low[0]);
  const Point rise{high[0] - low[0] + twist * at.fraction.y,
                   low[1] - low[0] + twist * at.fraction.x};
  const double cover = low[0] + (low[1] - low[0]) * at.fraction.y + rise.x * at.fraction.x - p.z;
  const Point slope = ground.grid.in_cells(rise);
  const Point3 outward = unit(Point3{-slope.x, -slope.y, 1});
  // Within, the steepest slope anywhere bounds the distance; outside, the local one guides a
  // return.
  return {cover > 0 ? cover / std::sqrt(1 + steepest_ * steepest_) : cover * outward.z, outward};
}

template <class Visit>
void Solid::for_each_wall(Point3 p, Visit visit) const {
  faces_.for_each_near(p, visit);
  if (round_) {
    const Point3 radial = scaled(p - round_->centre, {1, 1, round_->is_upright ? 0.0 : 1.0});
    visit(Wall{round_->radius - norm(radial), unit(radial)});
  }
  if (ground_) visit(under_ground(p));
}

Wall Solid::wall(Point3 p) const {
  Wall nearest{std::numeric_limits<double>::infinity(), {}};
  for_each_wall(p, [&nearest](const Wall& wall) {
    if (wall.depth < nearest.depth) nearest = wall;
  });
  return nearest;
}

double Solid::reach(Point3 a, Point3 b) const {
  double share = 1;
  for_each_wall(a, [&](const Wall& wall) {
    const double approach = dot(wall.outward, b - a);
    if (approach > margin() && wall.depth < share * approach)
      share = std::max(wall.depth, 0.0) / approach;
  });
  return share;
}

bool Solid::sees(Point3 a, Point3 b) const {
  if (!contains(b)) return false;
  if (!ground_ || is_convex()) return true;
  const double cells = std::min(kMostCellsInSight, norm(ground_->grid.in_cells(plan_of(b - a))));
  const int parts = 2 * static_cast<int>(cells + 1);
  for (int i = 1; i < parts; ++i) {
    if (under_ground(between(a, b, static_cast<double>(i) / parts)).depth < -margin()) return false;
  }
  return true;
}

Point3 Solid::nearest(Point3 p) const {
  for (int i = 0; i < kMostProjections; ++i) {
    const Wall worst = wall(p);
    if (worst.depth >= -0.1 * margin()) break;
    p = p + worst.depth * worst.outward;
  }
  return p;
}

}  // namespace bentray
