// Bending in space: moves a path's vertices sideways until its time is least, within a solid.
#pragma once

#include <array>
#include <vector>

#include "field/volume_field.hpp"
#include "geometry/solid.hpp"

namespace bentray {

using VolumePath = std::vector<Point3>;

// A quasi-Newton method (L-BFGS) that starts from the stiffness of a taut string. It learns the
// rest, such as the walls of a fast layer, from its last few steps. Use one for each thread.
class VolumeBender {
 public:
  VolumeBender(const VolumeField& field, const Solid& solid, double tolerance)
      : field_(field), solid_(solid), tolerance_(tolerance) {}

  // Halves the legs at which the path turns too sharply for the tolerance. Returns the time.
  double bend(VolumePath& path);

 private:
  static constexpr int kMemory = 6;
  using Vectors = std::vector<Point3>;
  struct State {
    VolumePath path;
    Vectors gradient;               // of the time, along the moves that are allowed
    std::vector<double> clearance;  // the surface is no nearer than this
    std::vector<double> leg_times;  // of the leg that ends at each vertex
    double time = 0;
  };
  struct Lesson {
    Vectors move;
    Vectors change;  // of the gradient
    double per_curvature = 0;
    double share = 0;
  };

  void start(const VolumePath& path);
  void evaluate(State& state) const;
  void aim();
  void relax(Vectors& forces) const;
  [[nodiscard]] bool try_step(double length, double slope);
  [[nodiscard]] bool try_part(double enough);
  void learn();
  void cut_corners(VolumePath& path) const;
  bool descend();
  [[nodiscard]] bool refine(VolumePath& path) const;

  const VolumeField& field_;
  const Solid& solid_;
  double tolerance_;
  State now_;
  State trial_;
  Vectors tangents_;
  Vectors move_;
  std::vector<double> tensions_;  // of the leg that ends at each vertex
  std::vector<double> pivots_;
  std::vector<std::array<bool, 2>> moved_before_;
  std::array<Lesson, kMemory> lessons_;
  int learnt_ = 0;
};

}  // namespace bentray
