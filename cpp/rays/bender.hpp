// Bending: moves a path's vertices sideways until its time is least, without leaving the domain.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "domain/domain.hpp"
#include "field/field.hpp"
#include "rays/ray.hpp"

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
    double length;
    SegmentMean mean;
  };
  // A vertex, which may move along one line.
  struct Joint {
    Point normal;
    double force;      // minus the time's derivative along the normal
    double stiffness;  // its second derivative
    double coupling;   // the mixed one, with the next joint
    double least;
    double most;
    double move;
    double pivot;
    std::int8_t held;  // -1 or +1 while it is pressed against that bound
  };
  struct Stop {
    std::size_t vertex;
    Point corner;
  };

  double measure(const Path& path, std::vector<Leg>& legs) const;
  void model(const Path& path, double probe);
  void solve();
  void solve_within_bounds();
  void face_corners(Path& path);
  void bound(const Path& path);
  [[nodiscard]] bool try_move(const Path& path, double share);
  [[nodiscard]] double promised_gain() const;

  const Field& field_;
  const Domain& domain_;
  double cell_;
  double tolerance_;
  std::vector<Leg> legs_;
  std::vector<Leg> trial_legs_;
  std::vector<Joint> joints_;
  std::vector<Stop> stops_;
  Path trial_;
};

}  // namespace bentray
