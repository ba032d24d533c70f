// Geodesic shooting: keeps the lanes of a packet full until every ray has ended.
#pragma once

#include <array>
#include <cstddef>
#include <limits>
#include <optional>
#include <vector>

#include "field/feature_distance.hpp"
#include "field/field.hpp"
#include "geometry/solid.hpp"
#include "runtime/execution.hpp"
#include "runtime/instruction_set.hpp"
#include "shooting/packet.hpp"
#include "shooting/ray.hpp"

namespace bentray {

// A ray still inside after this many diagonals of the domain is trapped.
constexpr double kLongestRay = 10;

template <int D>
struct BasicLaunch {
  Vector<D> position;                                        // inside the domain
  Vector<D> direction;                                       // of unit length
  double longest = std::numeric_limits<double>::infinity();  // of arc, if it needs less than others
};

template <int D>
Kernel<D> kernel_for(const StepSettings<D>& settings, InstructionSet set);
template <int D>
StepSettings<D> step_settings(const BasicField<D>& field, const DomainIn<D>& domain,
                              double tolerance);

// Use one for each thread. It keeps the rays that it has shot until it is cleared.
template <int D>
class BasicShooter {
 public:
  BasicShooter(const BasicField<D>& field, const DomainIn<D>& domain, double tolerance,
               const Execution& execution);

  // Appends one ray for each launch. A ray still inside after `longest` of arc is trapped.
  void shoot(const std::vector<BasicLaunch<D>>& launches, double longest);
  void clear();

  // Lets steps grow beyond the usual cap where the medium is featureless.
  void allow_long_steps() {
    feature_distance_.emplace(field_, settings_.tolerance, settings_.size);
  }

  [[nodiscard]] std::size_t size() const { return rays_.size(); }
  [[nodiscard]] std::size_t knot_count() const { return knots_.size(); }

  // Valid until the next shoot or clear.
  [[nodiscard]] BasicRay<D> ray(std::size_t i) const {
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
    double longest = 0;
    double safe_until = 0;  // the arc length up to which the outline is out of reach
    std::vector<BasicKnot<D>> knots;
  };

  void load(int lane, const BasicKnot<D>& knot, double step);
  void start(int lane, std::size_t ray, const BasicLaunch<D>& launch, double longest);
  void allow_long_step(int lane);
  [[nodiscard]] bool ends(int lane);

  const BasicField<D>& field_;
  const DomainIn<D>& domain_;
  const Execution& execution_;
  StepSettings<D> settings_;
  Kernel<D> kernel_;
  std::optional<FeatureDistance<D>> feature_distance_;
  Packet<D> packet_{};
  std::array<Lane, kLanes> lanes_;
  std::vector<BasicKnot<D>> knots_;
  std::vector<Record> rays_;
};

using Launch = BasicLaunch<2>;
using Shooter = BasicShooter<2>;

}  // namespace bentray
