// The rays of a fan, shot on all threads and kept whole for the operators that walk along them.
#pragma once

#include <cstddef>
#include <vector>

#include "rays/arrivals.hpp"
#include "rays/shooter.hpp"

namespace bentray {

class Bundle {
 public:
  // Launches may lie a rounding error outside, and their directions may have any length.
  Bundle(const Field& field, const Domain& domain, const std::vector<Launch>& launches,
         double tolerance, const Execution& execution);

  [[nodiscard]] std::size_t size() const { return rays_.size(); }

  // One that never entered has the status kOutward.
  [[nodiscard]] Ray ray(std::size_t i) const {
    return {rays_[i].knots.data(), rays_[i].knots.size(), rays_[i].status};
  }
  [[nodiscard]] const RayState& exit(std::size_t i) const { return rays_[i].exit; }

  // A vertex after each `chord` of arc, and at both ends: where the steps fell plays no part.
  [[nodiscard]] Path path(std::size_t i, double chord) const;

 private:
  struct Kept {
    std::vector<Knot> knots;
    RayState exit;
    Status status;
  };

  std::vector<Kept> rays_;
};

// Exact times with coarse paths, for iterations that need the paths only to spread corrections.
std::vector<Arrival> sketches(const Bundle& bundle, double chord, const Execution& execution);

}  // namespace bentray
