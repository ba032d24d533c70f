// Linking: the earliest of all the rays from one source to each of its receivers.
#pragma once

#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "field/field.hpp"
#include "geometry/domain.hpp"
#include "paths/arrival.hpp"
#include "runtime/execution.hpp"
#include "shooting/paraxial.hpp"
#include "shooting/shooter.hpp"

namespace bentray {

// Shoots one fan, and halves each tube between two rays until it is narrow and gives the time at
// the receivers inside it. A receiver's time does not depend on which others there are. Use one for
// each thread.
class Linker {
 public:
  // `floor` is the relative error below which neighbouring rays cannot be expected to agree.
  Linker(const Field& field, const Domain& domain, const TraceOptions& options, double floor,
         const Execution& execution);

  // Fills in the gather's arrivals. False if a part of the fan that may hold a first arrival
  // could not be resolved.
  bool link(Gather& gather);

  [[nodiscard]] std::size_t rays_shot() const { return shooter_.size(); }

 private:
  struct Target {
    Point position;
    double bearing;  // from the source
    double slowness;
    std::size_t receiver;
    // The earliest branch so far: its tube, and where in it.
    double time;
    int first_ray = -1;
    int second_ray = -1;
    double first_length = 0;
    double second_length = 0;
    double fraction = 0;
  };
  struct Shot {
    double angle;
    double least_bearing;  // of any of its points, less its launch angle
    double most_bearing;
    bool gentle;
    double exit_length = -1;  // found when first needed
  };
  struct Tube {
    int first;
    int second;  // anticlockwise from the first
    double opening;
    // The targets that a wider tube left unsettled, as a range of `pending_`. While it is empty,
    // none has been tried.
    std::size_t first_pending = 0;
    std::size_t end_pending = 0;
  };

  void aim(Gather& gather);
  void shoot(const std::vector<double>& angles);
  [[nodiscard]] std::pair<std::size_t, std::size_t> targets_near(const Tube& tube,
                                                                 double slack) const;
  [[nodiscard]] bool is_wide(const Tube& tube) const;
  [[nodiscard]] bool settles(const Tube& tube, Target& target);
  [[nodiscard]] bool is_resolved(Tube& tube);
  [[nodiscard]] double overshoot(int ray, const Foot& foot);
  [[nodiscard]] std::optional<Path> path_to(const Target& target) const;

  const Field& field_;
  const Domain& domain_;
  const Execution& execution_;
  TraceOptions options_;
  double link_tolerance_;
  double detour_;  // the angle by which a first arrival may start away from its receiver
  Shooter shooter_;
  Point source_;
  double longest_ = 0;
  std::vector<Target> targets_;  // by bearing
  std::vector<Shot> shots_;
  std::vector<Target*> pending_;
};

}  // namespace bentray
