// Geodesic shooting: keeps the lanes of a packet full until every ray has ended.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <vector>

#include "field/feature_distance.hpp"
#include "field/field.hpp"
#include "geometry/domain.hpp"
#include "runtime/execution.hpp"
#include "runtime/instruction_set.hpp"
#include "shooting/packet.hpp"
#include "shooting/ray.hpp"

namespace bentray {

// A ray still inside after this many diagonals of the domain is trapped.
constexpr double kLongestRay = 10;

struct Launch {
  Point position;   // inside the domain
  Point direction;  // of unit length
};

Kernel kernel_for(InstructionSet set);
StepSettings step_settings(const Field& field, const Domain& domain, double tolerance);

// Use one for each thread. It keeps the rays that it has shot until it is cleared.
class Shooter {
 public:
  Shooter(const Field& field, const Domain& domain, double tolerance, const Execution& execution);

  // Appends one ray for each launch. A ray still inside after `longest` of arc is trapped.
  void shoot(const std::vector<Launch>& launches, double longest);
  void clear();

  // Lets steps grow beyond the usual cap where the medium is featureless.
  void allow_long_steps() {
    feature_distance_.emplace(field_, settings_.tolerance, settings_.size);
  }

  [[nodiscard]] std::size_t size() const { return rays_.size(); }
  [[nodiscard]] std::size_t knot_count() const { return knots_.size(); }

  // Valid until the next shoot or clear.
  [[nodiscard]] Ray ray(std::size_t i) const {
    return {&knots_[rays_[i].first], rays_[i].count, rays_[i].status};
  }

 private:
  struct Record {
    std::size_t first;
    std::size_t count;
    Status status;
  };
  struct Lane {
    std::size_t ray = 0;
    double safe_until = 0;  // the arc length up to which the outline is out of reach
    std::vector<Knot> knots;
  };

  void load(int lane, const Knot& knot, double step);
  void start(int lane, std::size_t ray, const Launch& launch);
  void allow_long_step(int lane);
  [[nodiscard]] bool ends(int lane, double longest);

  const Field& field_;
  const Domain& domain_;
  const Execution& execution_;
  Kernel kernel_;
  StepSettings settings_;
  std::optional<FeatureDistance> feature_distance_;
  Packet packet_{};
  std::array<Lane, kLanes> lanes_;
  std::vector<Knot> knots_;
  std::vector<Record> rays_;
};

}  // namespace bentray
