#include "geometry/face_tree.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

namespace bentray {
namespace {

constexpr std::size_t kFewFaces = 12;
constexpr int kMostLevels = 5;
constexpr double kRootMargin = 1.2;  // a grid reaches a little beyond its domain

// By how much a linear function with this gradient varies from a box's centre to a corner.
double swing(Point3 gradient, Point3 half) {
  return dot({std::abs(gradient.x), std::abs(gradient.y), std::abs(gradient.z)}, half);
}

}  // namespace

FaceTree::FaceTree(const std::vector<Face>& faces, Point3 low, Point3 high)
    : low_(low), high_(high), boxes_{{between(low, high, 0.5), 0, 0, faces.size()}} {
  if (faces.size() <= kFewFaces) {
    faces_ = faces;
  } else {
    fill(0, (0.5 * kRootMargin) * (high - low), faces, 0);
  }
}

Wall FaceTree::bounding_wall(Point3 p) const {
  Wall worst{0, {}};
  for (int k = 0; k < 3; ++k) {
    const double depth = std::min(p[k] - low_[k], high_[k] - p[k]);
    if (depth >= worst.depth) continue;
    worst = {depth, {}};
    worst.outward[k] = p[k] < low_[k] ? -1 : 1;
  }
  return worst;
}

void FaceTree::fill(std::size_t box, Point3 half, const std::vector<Face>& faces, int level) {
  const Point3 centre = boxes_[box].centre;
  const Face nearest = *std::min_element(faces.begin(), faces.end(), [centre](auto& a, auto& b) {
    return a.depth(centre) < b.depth(centre);
  });
  // Keep the faces that are nearer than that one somewhere in the box.
  const double depth = nearest.depth(centre);
  std::vector<Face> rivals;
  std::copy_if(faces.begin(), faces.end(), std::back_inserter(rivals), [&](const Face& face) {
    return !(face.depth(centre) - depth > swing(face.outward - nearest.outward, half));
  });
  if (depth > 1.5 * norm(half)) {
    // Deep inside, a depth that none of its points falls short of stands for them all.
    rivals = {{{}, depth - norm(half)}};
  }
  if (rivals.size() <= kFewFaces || level == kMostLevels || depth < -norm(half)) {
    boxes_[box] = {centre, 0, faces_.size(), faces_.size() + rivals.size()};
    faces_.insert(faces_.end(), rivals.begin(), rivals.end());
    return;
  }
  const std::size_t children = boxes_[box].children = boxes_.size();
  for (int i = 0; i < 8; ++i) {
    const Point3 side{(i >> 2) - 0.5, ((i >> 1) & 1) - 0.5, (i & 1) - 0.5};
    boxes_.push_back({centre + scaled(side, half), 0, 0, 0});
  }
  for (std::size_t i = 0; i < 8; ++i) fill(children + i, 0.5 * half, rivals, level + 1);
}

}  // namespace bentray
