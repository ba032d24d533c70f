// Bending: moves a path's vertices sideways until its time is least, without leaving the domain.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "field/field.hpp"
#include "geometry/domain.hpp"
#include "paths/chain.hpp"
#include "paths/path.hpp"

namespace bentray {

// Newton's method on a tridiagonal model of the time. The time returned is that of a real path,
// integrated through the field, so it never undercuts the first arrival. Use one for each thread.
class Bender {
 public:
  // `cell` is the length by which the given paths may be astray.
  Bender(const Field& field, const Domain& domain, double cell, double tolerance);

  double bend(Path& path);

 private:
  struct Leg {
    Point direction;
    double length = 0;
    SegmentMean mean;
    double time = 0;       // round any corners that are in its way
    bool blocked = false;  // then only `time` is set
  };
  struct Vertex {
    Point position;
    double trust;          // how far it may move
    Leg leg;               // the one that ends here
    double clearance = 0;  // the outline is no nearer than this
  };
  // A vertex's choice between staying (0) and moving (1).
  struct Choice {
    std::array<Point, 2> position;
    std::array<double, 2> clearance;
    std::array<Leg, 3> legs;  // with its start moved, its end moved, and both
    std::array<std::uint8_t, 2> best_before;
    std::uint8_t moves;
  };

  double bend_as_cut(Path& path);
  [[nodiscard]] Leg straight(Point a, Point b) const;
  [[nodiscard]] Leg join(Point a, Point b, double reach) const;
  [[nodiscard]] Leg moved_leg(std::size_t i, int start_moves, int end_moves) const;
  [[nodiscard]] const Leg& leg_to(std::size_t i, int start_moves, int end_moves) const;
  [[nodiscard]] double stray(std::size_t i) const;
  [[nodiscard]] double time() const;
  void append(const Vertex& vertex, double reach);
  void cut_corners();
  void model();
  void bound_by_outline();
  [[nodiscard]] bool aim();
  [[nodiscard]] double move_all();
  [[nodiscard]] double move_some();
  void commit(double least_gain, bool overshot);

  const Field& field_;
  const Domain& domain_;
  double cell_;
  double tolerance_;
  std::vector<Vertex> line_;
  std::vector<Vertex> next_;
  std::vector<Joint> joints_;
  std::vector<Choice> choices_;
};

}  // namespace bentray
