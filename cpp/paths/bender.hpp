// Bending: moves a path's vertices sideways until its time is least, without leaving the domain.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "field/field.hpp"
#include "geometry/solid.hpp"
#include "paths/chain.hpp"
#include "paths/path.hpp"
#include "runtime/instruction_set.hpp"

namespace bentray {

// Newton's method on a block tridiagonal model of the time. The time returned is that of a real
// path, integrated through the field, so it never undercuts the first arrival. Use one for each
// thread.
template <int D>
class Bender {
 public:
  // `cell` is the length by which the given paths may be astray.
  Bender(const BasicField<D>& field, const DomainIn<D>& domain, double cell, double tolerance,
         InstructionSet set);

  // Returns the time. Legs are halved where the metric or the ground calls for it, and if the path
  // `is_coarse`, also where it turns too sharply for the tolerance.
  double bend(BasicPath<D>& path, bool is_coarse = false);

 private:
  struct Leg {
    Vector<D> direction;
    double length = 0;
    SegmentMean<D> mean{};
    double time = 0;       // round any corners that are in its way
    bool blocked = false;  // then only `time` is set
  };
  struct Vertex {
    Vector<D> position;
    double trust;          // how far it may move
    Leg leg;               // the one that ends here
    double clearance = 0;  // the outline is no nearer than this
  };
  // A vertex's choice between staying (0) and moving (1).
  struct Choice {
    std::array<Vector<D>, 2> position;
    std::array<double, 2> clearance;
    std::array<Leg, 3> legs;  // with its start moved, its end moved, and both
    std::array<std::uint8_t, 2> best_before;
    std::uint8_t moves;
  };

  double bend_as_cut(BasicPath<D>& path);
  [[nodiscard]] bool halve_legs(const BasicPath<D>& path, bool is_coarse);
  void lay_out(const BasicPath<D>& path);
  [[nodiscard]] Leg straight(Vector<D> a, Vector<D> b, const SegmentMean<D>& mean) const;
  [[nodiscard]] Leg straight(Vector<D> a, Vector<D> b) const {
    return straight(a, b, field_.mean_along(a, b));
  }
  [[nodiscard]] Leg round_corners(Vector<D> a, Vector<D> b, double reach) const;
  void lay_moved_legs(int start_moves, int end_moves);
  [[nodiscard]] const Leg& leg_to(std::size_t i, int start_moves, int end_moves) const;
  [[nodiscard]] double stray(std::size_t i) const;
  [[nodiscard]] double time() const;
  void append(const Vertex& vertex, double reach);
  void cut_corners();
  void set_normals(std::size_t i, bool pressed);
  void add_slowness_curvature();
  void add_leg(std::size_t i);
  void model(bool pressed);
  void bound_by_outline();
  [[nodiscard]] bool aim();
  [[nodiscard]] double move_all();
  [[nodiscard]] double move_some();
  void commit(double least_gain, bool overshot);

  const BasicField<D>& field_;
  const DomainIn<D>& domain_;
  double cell_;
  double tolerance_;
  InstructionSet set_;
  std::vector<Vertex> line_;
  std::vector<Vertex> next_;
  std::vector<Joint<D>> joints_;
  std::vector<Choice> choices_;
  BasicPath<D> finer_;
  // What goes to the field's kernel, and what comes back.
  std::vector<Vector<D>> starts_;
  std::vector<Vector<D>> ends_;
  std::vector<SegmentMean<D>> means_;
  std::vector<double> slowness_;
};

}  // namespace bentray
