// Factored, second-order fast marching from a source anywhere in the domain.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "rays/bucket_queue.hpp"
#include "rays/lattice.hpp"
#include "runtime/execution.hpp"

namespace bentray {

// The time is written as distance to the source times a smooth factor, and the differences act
// on the factor, so the cone at the source costs no accuracy. Use one for each thread.
class Marcher {
 public:
  static constexpr double kUnreached = std::numeric_limits<double>::infinity();

  struct Cell {
    double time = kUnreached;  // stays so until the site is final
    double factor = 0;
    double trial = kUnreached;  // negative once final, and at dead nodes
    float gx = 0;               // along the time's gradient, of any length
    float gy = 0;
  };

  Marcher(const Lattice& lattice, const Execution& execution);

  // Marches until the front has passed every receiver.
  void march(Point source, const std::vector<Point>& receivers);

  [[nodiscard]] const Lattice& lattice() const { return lattice_; }
  [[nodiscard]] Point source() const { return source_; }
  [[nodiscard]] const Cell& cell(std::uint32_t site) const { return cells_[site]; }

  // The final corner of p's cell that is nearest to it. Unlike a blend of corners, its gradient
  // belongs to one branch even where two fronts meet.
  [[nodiscard]] std::optional<std::uint32_t> guide(Point p) const;

  // The site earlier than `before` through which p is reached soonest in a straight line.
  [[nodiscard]] std::optional<std::uint32_t> best_approach(Point p, double before) const;

  // In the field's units; infinite where the front has not been.
  [[nodiscard]] double time_at(Point p) const;

 private:
  void seed();
  void await(const std::vector<Point>& receivers);
  void offer(std::uint32_t site, double time, Point direction);
  void update_node(std::uint32_t site, Point offset);

  const Lattice& lattice_;
  const Execution& execution_;
  Point source_;
  std::vector<Cell> blank_;
  std::vector<Cell> cells_;
  std::vector<std::uint8_t> awaited_;
  std::size_t still_awaited_ = 0;
  BucketQueue queue_;
};

}  // namespace bentray
