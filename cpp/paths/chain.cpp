#include "paths/chain.hpp"

#include <algorithm>
#include <cstddef>

namespace bentray {
namespace {

constexpr int kMostRounds = 30;

// Thomas's algorithm. The joints that are held stay on their bounds.
void solve(std::vector<Joint>& joints) {
  const std::size_t last = joints.size() - 1;
  for (std::size_t i = 1; i < last; ++i) {
    Joint& joint = joints[i];
    const Joint& before = joints[i - 1];
    if (joint.held != 0) {
      joint.pivot = 0;
      joint.move = joint.held > 0 ? joint.most : joint.least;
      continue;
    }
    const double per_pivot = 1 / (joint.stiffness - before.coupling * before.pivot);
    joint.pivot = joint.coupling * per_pivot;
    joint.move = (joint.force - before.coupling * before.move) * per_pivot;
  }
  for (std::size_t i = last - 1; i > 0; --i) joints[i].move -= joints[i].pivot * joints[i + 1].move;
}

double force_left(const std::vector<Joint>& joints, std::size_t i) {
  return joints[i].force - joints[i].stiffness * joints[i].move -
         joints[i - 1].coupling * joints[i - 1].move - joints[i].coupling * joints[i + 1].move;
}

// Holds the worst of each run of joints that overstep, and frees those that pull back in.
bool revise_holds(std::vector<Joint>& joints) {
  const auto excess = [](const Joint& j) { return std::max(j.move - j.most, j.least - j.move); };
  bool changed = false;
  Joint* worst = nullptr;
  for (std::size_t i = 1; i < joints.size(); ++i) {
    Joint& joint = joints[i];
    if (joint.held != 0 && force_left(joints, i) * joint.held < 0) {
      joint.held = 0;
      changed = true;
    }
    if (excess(joint) > 1e-6 * (joint.most - joint.least)) {
      if (worst == nullptr || excess(joint) > excess(*worst)) worst = &joint;
    } else if (worst != nullptr) {
      worst->held = worst->move > worst->most ? 1 : -1;
      worst = nullptr;
      changed = true;
    }
  }
  return changed;
}

}  // namespace

double relax(std::vector<Joint>& joints) {
  solve(joints);
  for (int round = 0; round < kMostRounds && revise_holds(joints); ++round) solve(joints);
  double gain = 0;
  for (Joint& joint : joints) {
    joint.move = std::clamp(joint.move, joint.least, joint.most);
    gain += 0.5 * joint.force * joint.move;
  }
  return gain;
}

}  // namespace bentray
