// The rough route of each wave through layered ground, by dynamic programming on a mesh that
// follows the interfaces. Bending then finds the path itself.
//
// A wave is named by the deepest layer that it enters. It goes down to that layer, along it, and
// up again.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "ground/ground.hpp"
#include "runtime/execution.hpp"

namespace bentray {

struct Route {
  std::vector<double> down;  // the x at which it crosses each interface, from the source on
  std::vector<Point> along;  // through the deepest layer, in its order
  std::vector<double> up;    // likewise, up to the receiver
};

class RouteMesh {
 public:
  static constexpr int kRows = 16;
  static constexpr std::array<int, 2> kStrides{1, 3};  // of an edge, in columns
  using Column = std::array<float, kRows>;
  using Edges = std::array<Column, kRows>;  // from each row of one column to each of another

  // A sensor's times to a run of columns of one layer: to its top, or if the sensor is in it, to
  // every row.
  struct Access {
    int first = 0;
    std::vector<Column> times;
    std::vector<int> crossed;  // the column at which it passed the interface before
  };

  struct Layer {
    std::vector<Column> heights;
    std::vector<Column> slowness;
    // Running sums over the columns of the mean slowness from its top to its bottom.
    std::vector<double> slowness_sums;
    // Toward the right and toward the left, for each stride, by the left column.
    std::array<std::array<std::vector<Edges>, 2>, 2> edges;
    double deepest_top = 0;  // below the first layer's

    // Over the columns from one to another, in either order.
    [[nodiscard]] float mean_slowness(int one, int other) const;
  };

  RouteMesh(const Ground& ground, const std::vector<Point>& sensors, double longest_offset,
            const Execution& execution);

  [[nodiscard]] int columns() const { return columns_; }
  [[nodiscard]] double step() const { return step_; }
  [[nodiscard]] const Layer& layer(int index) const { return layers_[index]; }
  [[nodiscard]] int layer_of(std::size_t sensor) const { return layer_of_[sensor]; }
  [[nodiscard]] const Access& access(std::size_t sensor, int layer) const {
    return access_[sensor * layers_.size() + layer];
  }
  [[nodiscard]] double slowness_at(std::size_t sensor) const { return slowness_at_[sensor]; }
  [[nodiscard]] float length(float run, float rise) const;

 private:
  void lay_nodes(int index, double longest_offset, LayerKernel kernel);
  void join_nodes(Layer& layer, std::size_t stride) const;
  void connect(std::size_t sensor, Point at, LayerKernel kernel);

  const Ground& ground_;
  int columns_;
  double step_;
  std::array<float, 3> form_;  // a step's squared length, as a quadratic form
  std::vector<Layer> layers_;
  std::vector<int> layer_of_;
  std::vector<double> slowness_at_;
  std::vector<Access> access_;
};

// The times of one wave from one source, toward one side.
class Sweep {
 public:
  // It goes as far as the column `last`.
  void run(const RouteMesh& mesh, std::size_t source, int layer, int direction, int last);

  struct Exit {
    float time;
    int column;
    int row;
  };
  [[nodiscard]] Exit exit_to(std::size_t receiver) const;
  void route(std::size_t receiver, Exit exit, Route& route);

 private:
  [[nodiscard]] bool covers(int column) const {
    return direction_ * (column - first_) >= 0 && direction_ * (last_ - column) >= 0;
  }
  [[nodiscard]] const RouteMesh::Edges& edges_to(int column, std::size_t stride) const;
  [[nodiscard]] int before(int column, int row);
  void crossings(std::size_t sensor, int column, std::vector<double>& places) const;

  const RouteMesh* mesh_ = nullptr;
  std::size_t source_ = 0;
  int layer_ = 0;
  int direction_ = 1;
  int first_ = 0;
  int last_ = 0;
  std::vector<RouteMesh::Column> times_;
  std::vector<int> before_;  // each node's predecessor, once it has been asked for
};

}  // namespace bentray
