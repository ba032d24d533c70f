// What fast marching runs on: the nodes inside the domain, and points along its outline.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "field/field.hpp"
#include "geometry/domain.hpp"

namespace bentray {

// Nodes and rim points are both "sites". Nodes update each other by finite differences. Where the
// outline cuts through cells, each rim point is joined to the sites that it sees nearby, so a
// wave creeps along the true outline and round its true corners. Finite differences between
// neighbours lose causality in a tilted metric, so there every site is joined to those nearby, and
// the lattice is a graph.
class Lattice {
 public:
  // Two rings of dead nodes surround the grid, so that no stencil needs a bounds check.
  static constexpr int kPadding = 2;
  // How far links, and straight starts from a source, extend.
  static constexpr double kNearInCells = 2.3;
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
  Lattice(const Field& field, const Domain& domain, const Grid& grid);

  [[nodiscard]] const Field& field() const { return field_; }
  [[nodiscard]] const Domain& domain() const { return domain_; }
  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] bool is_graph() const { return !field_.metric().is_isotropic(); }
  [[nodiscard]] const std::vector<Site>& sites() const { return sites_; }
  // Lengths on the lattice count in this unit, and times in how long it takes at the top speed.
  [[nodiscard]] double unit() const { return std::min(grid_.hx, grid_.hy); }
  [[nodiscard]] double per_unit() const { return per_unit_; }
  [[nodiscard]] std::uint32_t stride() const { return stride_; }
  [[nodiscard]] bool is_node(std::uint32_t site) const { return site < first_rim_; }
  [[nodiscard]] std::uint32_t site_of(int ix, int iy) const {
    return (ix + kPadding) * stride_ + iy + kPadding;
  }
  // For a point on the grid.
  [[nodiscard]] std::uint32_t nearest_node(Point p) const {
    const Point rounded = grid_.in_cells(p) + Point{0.5, 0.5};
    return site_of(static_cast<int>(rounded.x), static_cast<int>(rounded.y));
  }
  [[nodiscard]] Point position(std::uint32_t site) const {
    if (!is_node(site)) return rim_[site - first_rim_];
    return grid_.node(static_cast<int>(site / stride_) - kPadding,
                      static_cast<int>(site % stride_) - kPadding);
  }

  [[nodiscard]] const Link* links_begin(std::uint32_t site) const {
    return links_.data() + first_link_[site];
  }
  [[nodiscard]] const Link* links_end(std::uint32_t site) const { return links_begin(site + 1); }

  [[nodiscard]] float slowness_at(Point p) const { return scaled(field_.slowness(p)); }
  [[nodiscard]] float straight_time(Point a, Point b) const {
    return static_cast<float>(distance(a, b) * per_unit_) *
           scaled(field_.mean_along(a, b).slowness);
  }
  [[nodiscard]] bool is_near(Point a, Point b) const {
    const Point cells = grid_.in_cells(a - b);
    return dot(cells, cells) <= near_ * near_;
  }

  // Calls visit(site, position) for every live site near p, seen from it or not.
  template <class Visit>
  void for_each_near(Point p, Visit visit) const {
    const Place place = grid_.place(p);
    const int span = static_cast<int>(near_) + 1;
    const int low_y = std::max(place.iy - span, 0);
    const int high_y = std::min(place.iy + span, grid_.ny - 1);
    const int high_x = std::min(place.ix + span, grid_.nx - 1);
    for (int ix = std::max(place.ix - span, 0); ix <= high_x; ++ix) {
      for (int iy = low_y; iy <= high_y; ++iy) {
        const Point node = grid_.node(ix, iy);
        if (is_near(p, node) && sites_[site_of(ix, iy)].slowness > 0) visit(site_of(ix, iy), node);
      }
      const std::uint32_t end = first_rim_in_cell_[grid_.index(ix, high_y) + 1];
      for (std::uint32_t i = first_rim_in_cell_[grid_.index(ix, low_y)]; i < end; ++i) {
        if (is_near(p, rim_[i])) visit(first_rim_ + i, rim_[i]);
      }
    }
  }

 private:
  // Single precision has to hold the squares of these.
  [[nodiscard]] float scaled(double slowness) const {
    return static_cast<float>(std::clamp(slowness / field_.lowest(), 1.0, 1e9));
  }
  [[nodiscard]] Site site_at(Point p) const;
  void place_nodes();
  void part_nodes_across_notches();
  void place_rim();
  void link_sites();

  const Field& field_;
  const Domain& domain_;
  Grid grid_;
  double near_;  // in cells
  double per_unit_;
  std::uint32_t stride_;
  std::uint32_t first_rim_;
  std::vector<Site> sites_;
  std::vector<Point> rim_;  // ordered by cell
  std::vector<std::uint32_t> first_rim_in_cell_;
  std::vector<std::uint32_t> first_link_;
  std::vector<Link> links_;
};

// The field's grid with its cells split until they are roughly square, and until at least
// `cells_across` of them span its longer side.
Grid refined_grid(const Grid& grid, int cells_across);

// A grid of the same extent with roughly square cells, `cells_across` along its longer side.
Grid coarse_grid(const Grid& grid, int cells_across);

}  // namespace bentray
