// Linking in space, where a fan has no order: Newton's method on the two angles of each launch.
#pragma once

#include <cstddef>
#include <vector>

#include "field/field.hpp"
#include "geometry/solid.hpp"
#include "paths/arrival.hpp"
#include "runtime/execution.hpp"
#include "shooting/shooter.hpp"

namespace bentray {

// The rays to all of a gather's receivers are shot together, to fill the packets. A receiver's time
// does not depend on which others there are. Use one for each thread.
class Aimer {
 public:
  Aimer(const BasicField<3>& field, const Solid& solid, double tolerance, bool keep_paths,
        const Execution& execution);

  // Replaces each arrival by the ray that is found from its path. Where there is none, as for a
  // wave that creeps along the surface, the pair is unlinked.
  void link(BasicGather<3>& gather);

 private:
  struct Target {
    std::size_t receiver;
    Point3 position;
    double length;  // of the path that was given
    Point3 aim;     // the best so far
    double miss;    // by that aim
    Point3 turn;    // to try next
  };

  [[nodiscard]] std::vector<Target> take_targets(BasicGather<3>& gather) const;
  void shoot_at(Point3 source, const Target* targets, std::size_t count);
  [[nodiscard]] bool corrects(Target& target, std::size_t first_ray) const;
  [[nodiscard]] BasicArrival<3> arrival_along(const BasicRay<3>& ray, const Target& target) const;

  const BasicField<3>& field_;
  const Solid& solid_;
  // Trial rays pass through the surface, so that their misses vary smoothly.
  Solid all_space_;
  double tolerance_;
  bool keep_paths_;
  const Execution& execution_;
  BasicShooter<3> shooter_;
};

}  // namespace bentray
