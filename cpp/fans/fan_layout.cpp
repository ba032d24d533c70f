#include "fans/fan_layout.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace bentray {
namespace {

constexpr double kSamePoint = 1e-7;    // radians round the circle
constexpr double kLeastCosine = 1e-6;  // below this a ray is a tangent

// A gap of this many typical ones is a hole in the coverage, for which no ray stands.
constexpr double kHole = 12;

// Bins meet halfway between sorted angles. `wrap` is the gap from the last round to the first;
// without one, the outer bins are symmetric.
template <class Item>
void set_bins(std::vector<Item>& items, double wrap) {
  std::vector<double> gaps(items.size() + 1, wrap);
  std::vector<double> open;
  for (std::size_t i = 1; i < items.size(); ++i) {
    gaps[i] = items[i].angle - items[i - 1].angle;
    if (gaps[i] > kSamePoint) open.push_back(gaps[i]);
  }
  std::sort(open.begin(), open.end());
  const double typical = open.empty() ? 2 * kPi : open[open.size() / 2];
  if (wrap == 0) gaps.front() = gaps.back() = typical;
  for (double& gap : gaps) gap = gap > kHole * typical ? typical : gap;
  for (std::size_t i = 0; i < items.size(); ++i) {
    // The overlap keeps rounding from opening a crack between two bins.
    items[i].low = items[i].angle - 0.5 * gaps[i] - 1e-14;
    items[i].high = items[i].angle + 0.5 * gaps[i + 1] + 1e-14;
  }
}

template <class Item>
std::size_t nearest_bin(const std::vector<Item>& items, double angle) {
  const auto above = std::partition_point(items.begin(), items.end() - 1,
                                          [angle](const Bin& bin) { return bin.angle < angle; });
  const bool below = above != items.begin() && angle - above[-1].angle < above->angle - angle;
  return static_cast<std::size_t>(above - items.begin()) - (below ? 1 : 0);
}

// From just below zero, so that rounding cannot split the point at angle zero in two.
double polar_angle(Point p) {
  const double angle = std::atan2(p.y, p.x);
  return angle < -kSamePoint ? angle + 2 * kPi : angle;
}

}  // namespace

double FanLayout::SourceFan::angle_of(Point direction) const {
  return std::atan2(cross(inward, direction), dot(inward, direction));
}

std::size_t FanLayout::SourceFan::nearest_by_angle(double incidence) const {
  return nearest_bin(rays, incidence);
}

FanLayout::FanLayout(Point centre, double radius, const std::vector<Launch>& launches)
    : centre_(centre), radius_(radius), ray_count_(launches.size()) {
  std::vector<std::pair<double, std::size_t>> order;
  for (std::size_t ray = 0; ray < launches.size(); ++ray) {
    const Point outward = launches[ray].position - centre;
    if (dot(unit(outward), unit(launches[ray].direction)) < -kLeastCosine) {
      order.emplace_back(polar_angle(outward), ray);
    }
  }
  if (order.empty()) return;
  std::sort(order.begin(), order.end());

  for (const auto& [angle, ray] : order) {
    const Launch& launch = launches[ray];
    if (source_fans_.empty() || angle - source_fans_.back().angle > kSamePoint) {
      source_fans_.push_back({{angle, 0, 0}, launch.position, unit(centre - launch.position), {}});
    }
    SourceFan& fan = source_fans_.back();
    fan.rays.push_back({{fan.angle_of(launch.direction), 0, 0}, ray, unit(launch.direction)});
  }

  set_bins(source_fans_, 2 * kPi + source_fans_.front().angle - source_fans_.back().angle);
  for (SourceFan& fan : source_fans_) {
    std::stable_sort(fan.rays.begin(), fan.rays.end(),
                     [](const Bin& a, const Bin& b) { return a.angle < b.angle; });
    set_bins(fan.rays, 0);
    for (FanRay& ray : fan.rays) {
      ray.low = std::max(ray.low, -0.5 * kPi);
      ray.high = std::min(ray.high, 0.5 * kPi);
    }
  }
}

double FanLayout::points_to_a_turn() const {
  double covered = 0;
  for (const SourceFan& fan : source_fans_) covered += fan.high - fan.low;
  return covered > 0 ? 2 * kPi * static_cast<double>(source_fans_.size()) / covered : 0;
}

std::size_t FanLayout::sheaf_at(Point on_circle) const {
  if (source_fans_.empty()) return 0;
  double angle = polar_angle(on_circle - centre_);
  if (angle < source_fans_.front().low) angle += 2 * kPi;
  if (angle > source_fans_.back().high) angle -= 2 * kPi;
  const std::size_t nearest = nearest_bin(source_fans_, angle);
  return source_fans_[nearest].covers(angle) ? nearest : source_fans_.size();
}

std::vector<double> FanLayout::weights() const {
  std::vector<double> weights(ray_count_, 0.0);
  for (const SourceFan& fan : source_fans_) {
    for (const FanRay& ray : fan.rays) {
      weights[ray.ray] = radius_ * (fan.high - fan.low) * (ray.high - ray.low);
    }
  }
  return weights;
}

}  // namespace bentray
