#include "geometry/solid.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace bentray {
namespace {

constexpr int kMostProjections = 40;

}  // namespace

Solid::Solid(std::vector<Face> faces, std::optional<Round> round, std::optional<Ground> ground,
             double size)
    : faces_(std::move(faces)), round_(round), ground_(std::move(ground)), size_(size) {
  if (!ground_) return;
  const Grid& grid = ground_->grid;
  for (int ix = 0; ix + 1 < grid.nx; ++ix) {
    for (int iy = 0; iy + 1 < grid.ny; ++iy) {
      const double* low = &ground_->heights[grid.index(ix, iy)];
      const double* high = low + grid.ny;
      const Point rise{std::max(std::abs(high[0] - low[0]), std::abs(high[1] - low[1])),
                       std::max(std::abs(low[1] - low[0]), std::abs(high[1] - high[0]))};
      steepest_ = std::max(steepest_, norm(grid.in_cells(rise)));
    }
  }
}

Solid::Wall Solid::under_ground(Point3 p) const {
  const Ground& ground = *ground_;  // NOLINT(bugprone-unchecked-optional-access)
  const Place at = ground.grid.place(plan_of(p) - ground.origin);
  const double* low = &ground.heights[ground.grid.index(at.ix, at.iy)];
  const double* high = low + ground.grid.ny;
  const double twist = high[1] - high[0] - (low[1] - low[0]);
  const Point rise{high[0] - low[0] + twist * at.fy, low[1] - low[0] + twist * at.fx};
  const double cover = low[0] + (low[1] - low[0]) * at.fy + rise.x * at.fx - p.z;
  const Point slope = ground.grid.in_cells(rise);
  const Point3 outward = unit(Point3{-slope.x, -slope.y, 1});
  // Within, the steepest slope anywhere bounds the distance; outside, the local one guides a
  // return.
  return {cover > 0 ? cover / std::sqrt(1 + steepest_ * steepest_) : cover * outward.z, outward};
}

Solid::Wall Solid::wall(Point3 p) const {
  Wall nearest{std::numeric_limits<double>::infinity(), {}};
  const auto offer = [&nearest](const Wall& wall) {
    if (wall.depth < nearest.depth) nearest = wall;
  };
  for (const Face& face : faces_) offer({face.offset - dot(face.outward, p), face.outward});
  if (round_) {
    const Point3 radial = scaled(p - round_->centre, {1, 1, round_->is_upright ? 0.0 : 1.0});
    offer({round_->radius - norm(radial), unit(radial)});
  }
  if (ground_) offer(under_ground(p));
  return nearest;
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
