// Bends a path through layered ground until its time is least, and differentiates that time.
//
// A path has a leg in each layer that it crosses. The legs meet in vertices that slide along the
// interfaces, which gives Snell's law. The deepest leg may lie against its layer's top, as a head
// wave does. The cut of a leg into segments depends only on the sensors and the tolerance, so the
// time is a smooth function of the ground.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "ground/ground.hpp"
#include "ground/routes.hpp"
#include "paths/chain.hpp"

namespace bentray {

struct LayeredPath {
  struct Leg {
    int layer;
    int first;  // its first vertex
    int segments;
    bool is_deepest;
  };
  struct Vertex {
    Point position;
    double fraction = 0;  // of the way along its leg's chord
    // From the chord: upward in the deepest leg, and elsewhere to the left, in chord lengths.
    double offset = 0;
    bool touches = false;  // whether it lies against its layer's top
  };
  std::vector<Leg> legs;
  std::vector<Vertex> vertices;
  double time = 0;
};

// One ray's derivatives, to which a path adds its own.
struct GroundRow {
  float* by_tops;      // (layers, knots)
  float* by_slowness;  // (layers, knots, shapes)
  // The changes of log slowness that `by_slowness` is by, each over the rows of one knot.
  const double* depth_shapes;  // (layers, rows, shapes)
  int shapes;
};

// Use one for each thread.
class Refractor {
 public:
  Refractor(const Ground& ground, double tolerance, InstructionSet set);

  // The quickest path near the route.
  void bend(Point source, Point receiver, int deepest, const Route& route, LayeredPath& path);
  // By Fermat's principle the path stays, but for the vertices that an interface carries with it.
  void differentiate(const LayeredPath& path, double weight, const GroundRow& row);

 private:
  using Leg = LayeredPath::Leg;
  using Vertex = LayeredPath::Vertex;

  // What Newton's method needs of a vertex.
  struct Hinge {
    Point direction;    // in which it moves
    Point gradient;     // of the time
    double string = 0;  // the stiffness of the segments as taut strings; and with the next vertex
    double string_coupling = 0;
    double medium = 0;  // the rest of the second derivatives, likewise
    double medium_coupling = 0;
    // How far it would be carried along `direction` by a unit move of each end of its leg.
    double with_start = 0;
    double with_end = 0;
  };

  void lay_out(Point source, Point receiver, int deepest, const Route& route, double tolerance,
               LayeredPath& path);
  void settle(LayeredPath& path);
  [[nodiscard]] const std::vector<double>& fractions(int segments);
  void place(LayeredPath& path);
  void integrate(LayeredPath& path);
  void set_directions(const LayeredPath& path);
  void add_segments(const LayeredPath& path);
  void set_forces(const LayeredPath& path);
  void set_stiffness(bool is_whole);
  [[nodiscard]] bool is_positive_definite() const;
  void move(const LayeredPath& from, double share, LayeredPath& to) const;
  void add_slowness_terms(const LayeredPath& path, double weight, const GroundRow& row) const;
  void add_height(int layer, double x, double amount, const GroundRow& row) const;

  const Ground& ground_;
  double tolerance_;
  LayerKernel kernel_;
  double blunt_;  // no segment is shorter, so that the time stays smooth where a layer pinches out
  std::vector<std::vector<double>> fractions_;
  // Of the path that was last placed: for each vertex, each segment and each point of quadrature.
  std::vector<Height> ceilings_;
  std::vector<double> lengths_;
  std::vector<Point> points_;
  std::vector<LayerSample> samples_;
  std::vector<Hinge> hinges_;
  std::vector<Joint<2>> joints_;
  LayeredPath trial_;
};

}  // namespace bentray
