// What fast marching runs on: the nodes inside the domain, and points along its outline.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "field/field.hpp"
#include "geometry/solid.hpp"

namespace bentray {

// Nodes and rim points are both "sites". Nodes update each other by finite differences. Where the
// outline cuts through cells, each rim point is joined to the sites that it sees nearby, so a
// wave creeps along the true outline and round its true corners. Finite differences between
// neighbours lose causality in a tilted metric, so there every site is joined to those nearby, and
// the lattice is a graph.
//
// In space such links would be too many, and bending makes up for their lack. The nodes just
// outside the surface are live too, and the cells are only stretched as the metric is along each
// axis.
template <int D>
class Lattice {
 public:
  static constexpr bool kHasLinks = D == 2;
  // Two layers of dead nodes surround the grid, so that no stencil needs a bounds check.
  static constexpr int kPadding = 2;
  // How far links, and straight starts from a source, extend: past a cell's diagonal.
  static constexpr double kNearInCells = D == 2 ? 2.3 : 1.75;
  // In a graph. Its directions are then at most 11 degrees apart, which costs 0.5 % of a time.
  static constexpr int kReachInCells = 5;

  struct Site {
    float slowness = 0;   // over the field's lowest; zero at a dead node
    float steepness = 0;  // the most by which a ray can turn here, in one unit
  };
  struct Link {
    std::uint32_t to;
    float time;
  };

  // `grid` spans the field's own grid, with any number of nodes.
  Lattice(const BasicField<D>& field, const DomainIn<D>& domain, const BasicGrid<D>& grid);

  [[nodiscard]] const BasicField<D>& field() const { return field_; }
  [[nodiscard]] const DomainIn<D>& domain() const { return domain_; }
  [[nodiscard]] const BasicGrid<D>& grid() const { return grid_; }
  [[nodiscard]] bool is_graph() const { return kHasLinks && !field_.metric().is_isotropic(); }
  [[nodiscard]] const std::vector<Site>& sites() const { return sites_; }
  // Lengths on the lattice count in this unit, and times in how long it takes at the top speed.
  [[nodiscard]] double unit() const { return unit_; }
  [[nodiscard]] double time_unit() const { return unit_ * least_slowness_; }
  [[nodiscard]] Vector<D> in_units(Vector<D> offset) const { return scaled(offset, per_unit_); }
  // A cell's sides, in units.
  [[nodiscard]] Vector<D> step() const { return in_units(grid_.spacing); }

  [[nodiscard]] std::uint32_t stride(int axis) const {
    return static_cast<std::uint32_t>(padded_.stride(axis));
  }
  [[nodiscard]] bool is_node(std::uint32_t site) const { return !kHasLinks || site < first_rim_; }
  [[nodiscard]] std::uint32_t site_of(Index<D> at) const {
    for (int& each : at) each += kPadding;
    return static_cast<std::uint32_t>(padded_.index(at));
  }
  [[nodiscard]] Index<D> node_of(std::uint32_t site) const {
    Index<D> at{};
    for (int k = D - 1; k > 0; --k) {
      const auto count = static_cast<std::uint32_t>(padded_.shape[k]);
      at[k] = static_cast<int>(site % count) - kPadding;
      site /= count;
    }
    at[0] = static_cast<int>(site) - kPadding;
    return at;
  }
  // For a point on the grid.
  [[nodiscard]] std::uint32_t nearest_node(Vector<D> p) const {
    Index<D> at{};
    // NOLINTNEXTLINE(bugprone-incorrect-roundings): none is negative, and lround is slow.
    for (int k = 0; k < D; ++k) at[k] = static_cast<int>(p[k] * grid_.per_spacing[k] + 0.5);
    return site_of(at);
  }
  [[nodiscard]] Vector<D> position(std::uint32_t site) const {
    return is_node(site) ? grid_.node(node_of(site)) : rim_[site - first_rim_];
  }

  // Whether a front may go straight from a to b, and how far from p it may go in any direction.
  [[nodiscard]] bool sees(Vector<D> a, Vector<D> b) const {
    return !kHasLinks || domain_.sees(a, b);
  }
  [[nodiscard]] double clearance(Vector<D> p) const {
    return kHasLinks ? domain_.depth(p) : std::min(smallest(p), smallest(grid_.far_corner() - p));
  }

  [[nodiscard]] const Link* links_begin(std::uint32_t site) const {
    return links_.data() + first_link_[site];
  }
  [[nodiscard]] const Link* links_end(std::uint32_t site) const { return links_begin(site + 1); }

  [[nodiscard]] float slowness_at(Vector<D> p) const { return relative(field_.slowness(p)); }
  [[nodiscard]] float straight_time(Vector<D> a, Vector<D> b) const {
    const SegmentMean<D> mean =
        is_graph() ? field_.mean_along(a, b) : field_.plain_mean_along(a, b);
    return static_cast<float>(norm(in_units(b - a))) * relative(mean.slowness);
  }
  [[nodiscard]] bool is_near(Vector<D> a, Vector<D> b) const {
    const Vector<D> cells = grid_.in_cells(a - b);
    return dot(cells, cells) <= near_ * near_;
  }

  // Calls visit(site, position) for every live site near p, seen from it or not.
  template <class Visit>
  void for_each_near(Vector<D> p, Visit visit) const {
    const BasicPlace<D> place = grid_.place(p);
    Index<D> low{};
    Index<D> high{};
    for (int k = 0; k < D; ++k) {
      // A rim point may lie anywhere in the cell of its node.
      const double at = place.cell[k] + place.fraction[k];
      low[k] = std::max(static_cast<int>(at - near_ + (rim_.empty() ? 1 : 0)), 0);
      high[k] = std::min(static_cast<int>(at + near_), grid_.shape[k] - 1);
    }
    const int first = low[D - 1];
    const int last = std::exchange(high[D - 1], first);
    for_each_between<D>(low, high, [&](Index<D> at) {
      const std::size_t line = grid_.index(at);
      for (; at[D - 1] <= last; ++at[D - 1]) {
        const Vector<D> node = grid_.node(at);
        if (is_near(p, node) && sites_[site_of(at)].slowness > 0) visit(site_of(at), node);
      }
      if (rim_.empty()) return;
      const std::uint32_t end = first_rim_in_cell_[line + (last - first) + 1];
      for (std::uint32_t i = first_rim_in_cell_[line]; i < end; ++i) {
        if (is_near(p, rim_[i])) visit(first_rim_ + i, rim_[i]);
      }
    });
  }

 private:
  // Single precision has to hold the squares of these.
  [[nodiscard]] float relative(double slowness) const {
    return static_cast<float>(std::clamp(slowness / least_slowness_, 1.0, 1e9));
  }
  [[nodiscard]] Site site_at(Vector<D> p) const;
  [[nodiscard]] std::optional<Vector<D>> stand_in(Vector<D> node) const;
  void place_nodes();
  void part_nodes_across_notches();
  void place_rim();
  void link_sites();

  const BasicField<D>& field_;
  const DomainIn<D>& domain_;
  BasicGrid<D> grid_;
  BasicGrid<D> padded_;
  double near_;  // in cells
  double unit_ = 0;
  double least_slowness_;
  Vector<D> per_unit_;
  std::uint32_t first_rim_;
  std::vector<Site> sites_;
  std::vector<Vector<D>> rim_;  // ordered by cell
  std::vector<std::uint32_t> first_rim_in_cell_;
  std::vector<std::uint32_t> first_link_;
  std::vector<Link> links_;
};

}  // namespace bentray
