#include "marching/lattice.hpp"

#include <cmath>
#include <numeric>
#include <utility>

namespace bentray {
namespace {

constexpr double kMostRefinedNodes = 4e6;

Grid with_cells(const Grid& grid, int cells_x, int cells_y) {
  const Point extent = grid.far_corner();
  return {cells_x + 1, cells_y + 1, extent.x / cells_x, extent.y / cells_y};
}

}  // namespace

Grid refined_grid(const Grid& grid, int cells_across) {
  const Point extent = grid.far_corner();
  double widest =
      std::min(2 * std::min(grid.hx, grid.hy), std::max(extent.x, extent.y) / cells_across);
  while (true) {
    const double split_x = std::max(1.0, std::ceil(grid.hx / widest - 1e-6));
    const double split_y = std::max(1.0, std::ceil(grid.hy / widest - 1e-6));
    if (split_x * split_y == 1) return grid;
    if (split_x * split_y * static_cast<double>(grid.size()) <= kMostRefinedNodes) {
      return with_cells(grid, static_cast<int>(split_x) * (grid.nx - 1),
                        static_cast<int>(split_y) * (grid.ny - 1));
    }
    widest *= 1.25;
  }
}

Grid coarse_grid(const Grid& grid, int cells_across) {
  const Point extent = grid.far_corner();
  const double width = std::max(extent.x, extent.y) / cells_across;
  return with_cells(grid, std::max(4, static_cast<int>(std::lround(extent.x / width))),
                    std::max(4, static_cast<int>(std::lround(extent.y / width))));
}

Lattice::Lattice(const Field& field, const Domain& domain, const Grid& grid)
    : field_(field),
      domain_(domain),
      grid_(grid),
      near_(is_graph() ? kReachInCells + 0.2 : kNearInCells),
      per_unit_(1 / unit()),
      stride_(grid.ny + 2 * kPadding),
      first_rim_((grid.nx + 2 * kPadding) * stride_),
      sites_(first_rim_) {
  place_nodes();
  if (!domain.is_convex()) part_nodes_across_notches();
  place_rim();
  link_sites();
}

Lattice::Site Lattice::site_at(Point p) const {
  const Sample here = field_.sample(p);
  const double steepness = norm((unit() / here.slowness) * here.gradient);
  return {scaled(here.slowness), steepness < 1 ? static_cast<float>(steepness) : 1};
}

void Lattice::place_nodes() {
  for (int ix = 0; ix < grid_.nx; ++ix) {
    for (int iy = 0; iy < grid_.ny; ++iy) {
      const Point node = grid_.node(ix, iy);
      if (domain_.contains(node)) sites_[site_of(ix, iy)] = site_at(node);
    }
  }
}

// A notch narrower than a cell may pass between two nodes: drop the one nearer to it.
void Lattice::part_nodes_across_notches() {
  const double width = std::max(grid_.hx, grid_.hy);
  for (std::uint32_t site = 0; site < first_rim_; ++site) {
    if (sites_[site].slowness == 0) continue;
    const double depth = domain_.depth(position(site));
    if (depth > width) continue;
    for (const std::uint32_t other : {site + 1, site + stride_}) {
      if (sites_[other].slowness == 0 || domain_.sees(position(site), position(other))) continue;
      sites_[depth < domain_.depth(position(other)) ? site : other].slowness = 0;
    }
  }
}

void Lattice::place_rim() {
  first_rim_in_cell_.assign(grid_.size() + 1, 0);
  const auto is_live = [](const Site& site) { return site.slowness > 0; };
  const auto live = static_cast<std::size_t>(std::count_if(sites_.begin(), sites_.end(), is_live));
  if (live == grid_.size() && domain_.is_convex()) return;

  const auto cell_of = [this](Point p) {
    const Place place = grid_.place(p);
    return grid_.index(place.ix, place.iy);
  };
  for (const RimPoint& point : domain_.rim(std::min(grid_.hx, grid_.hy))) {
    rim_.push_back(point.position);
  }
  std::stable_sort(rim_.begin(), rim_.end(),
                   [&](Point a, Point b) { return cell_of(a) < cell_of(b); });
  for (const Point point : rim_) {
    ++first_rim_in_cell_[cell_of(point) + 1];
    sites_.push_back(site_at(point));
  }
  std::partial_sum(first_rim_in_cell_.begin(), first_rim_in_cell_.end(),
                   first_rim_in_cell_.begin());
}

void Lattice::link_sites() {
  const auto passes_node = [stride = static_cast<int>(stride_)](int from, int to) {
    return std::gcd(from / stride - to / stride, from % stride - to % stride) > 1;
  };
  std::vector<std::pair<std::uint32_t, Link>> links;
  for (std::uint32_t site = is_graph() ? 0 : first_rim_; site < sites_.size(); ++site) {
    if (sites_[site].slowness == 0) continue;
    const Point here = position(site);
    for_each_near(here, [&](std::uint32_t other, Point there) {
      if (other >= site || (is_node(site) && passes_node(site, other))) return;
      if (!domain_.sees(here, there)) return;
      const float time = straight_time(here, there);
      links.push_back({site, {other, time}});
      links.push_back({other, {site, time}});
    });
  }
  first_link_.assign(sites_.size() + 1, 0);
  for (const auto& [from, link] : links) ++first_link_[from];
  std::partial_sum(first_link_.begin(), first_link_.end(), first_link_.begin());
  links_.resize(links.size());
  for (const auto& [from, link] : links) links_[--first_link_[from]] = link;
}

}  // namespace bentray
