#include "marching/lattice.hpp"

#include <cmath>
#include <numeric>
#include <utility>

namespace bentray {

template <int D>
Lattice<D>::Lattice(const BasicField<D>& field, const DomainIn<D>& domain, const BasicGrid<D>& grid)
    : field_(field),
      domain_(domain),
      grid_(grid),
      padded_(grid.widened(2 * kPadding)),
      near_(is_graph() ? kReachInCells + 0.2 : kNearInCells),
      least_slowness_(field.lowest() / (is_graph() ? 1 : field.metric().least())),
      first_rim_(static_cast<std::uint32_t>(padded_.size())),
      sites_(first_rim_) {
  const Vector<D> stretch = (is_graph() ? BasicMetric<D>() : field.metric()).along_axes();
  unit_ = smallest(scaled(grid.spacing, stretch));
  per_unit_ = (1 / unit_) * stretch;
  place_nodes();
  if constexpr (kHasLinks) {
    if (!domain.is_convex()) part_nodes_across_notches();
    place_rim();
    link_sites();
  }
}

template <int D>
auto Lattice<D>::site_at(Vector<D> p) const -> Site {
  const BasicSample<D> here = field_.sample(p);
  const double steepness = norm((unit() / here.slowness) * here.gradient);
  return {relative(here.slowness), steepness < 1 ? static_cast<float>(steepness) : 1};
}

// Where a node takes its slowness from; nowhere if it is dead. With no rim, every corner of a cell
// that reaches into the domain is live, and is as the surface.
template <int D>
std::optional<Vector<D>> Lattice<D>::stand_in(Vector<D> node) const {
  if (domain_.contains(node)) return node;
  if constexpr (!kHasLinks) {
    const Wall wall = domain_.wall(node);
    double reach = 0;
    for (int k = 0; k < D; ++k) reach += std::abs(wall.outward[k]) * grid_.spacing[k];
    if (wall.depth >= -reach) return domain_.nearest(node);
  }
  return std::nullopt;
}

template <int D>
void Lattice<D>::place_nodes() {
  grid_.for_each_node([this](const Index<D>& at, std::size_t /*node*/) {
    if (const auto p = stand_in(grid_.node(at))) sites_[site_of(at)] = site_at(*p);
  });
}

// A notch narrower than a cell may pass between two nodes: drop the one nearer to it.
template <int D>
void Lattice<D>::part_nodes_across_notches() {
  const double width = largest(grid_.spacing);
  for (std::uint32_t site = 0; site < first_rim_; ++site) {
    if (sites_[site].slowness == 0) continue;
    const double depth = domain_.depth(position(site));
    if (depth > width) continue;
    for (const std::uint32_t other : {site + 1, site + stride(0)}) {
      if (sites_[other].slowness == 0 || domain_.sees(position(site), position(other))) continue;
      sites_[depth < domain_.depth(position(other)) ? site : other].slowness = 0;
    }
  }
}

template <int D>
void Lattice<D>::place_rim() {
  first_rim_in_cell_.assign(grid_.size() + 1, 0);
  const auto is_live = [](const Site& site) { return site.slowness > 0; };
  const auto live = static_cast<std::size_t>(std::count_if(sites_.begin(), sites_.end(), is_live));
  if (live == grid_.size() && domain_.is_convex()) return;

  const auto cell_of = [this](Vector<D> p) { return grid_.index(grid_.place(p).cell); };
  for (const RimPoint& point : domain_.rim(smallest(grid_.spacing))) {
    rim_.push_back(point.position);
  }
  std::stable_sort(rim_.begin(), rim_.end(),
                   [&](Vector<D> a, Vector<D> b) { return cell_of(a) < cell_of(b); });
  for (const Vector<D> point : rim_) {
    ++first_rim_in_cell_[cell_of(point) + 1];
    sites_.push_back(site_at(point));
  }
  std::partial_sum(first_rim_in_cell_.begin(), first_rim_in_cell_.end(),
                   first_rim_in_cell_.begin());
}

template <int D>
void Lattice<D>::link_sites() {
  const auto passes_node = [row = static_cast<int>(stride(0))](int from, int to) {
    return std::gcd(from / row - to / row, from % row - to % row) > 1;
  };
  std::vector<std::pair<std::uint32_t, Link>> links;
  for (std::uint32_t site = is_graph() ? 0 : first_rim_; site < sites_.size(); ++site) {
    if (sites_[site].slowness == 0) continue;
    const Vector<D> here = position(site);
    for_each_near(here, [&](std::uint32_t other, Vector<D> there) {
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

// Only the plane's has a rim and links, so the class is not instantiated whole.
template Lattice<2>::Lattice(const BasicField<2>&, const Domain&, const BasicGrid<2>&);
template Lattice<3>::Lattice(const BasicField<3>&, const Solid&, const BasicGrid<3>&);

}  // namespace bentray
