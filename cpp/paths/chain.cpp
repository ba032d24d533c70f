#include "paths/chain.hpp"

#include <algorithm>
#include <cstddef>

namespace bentray {
namespace {

constexpr int kMostRounds = 30;

template <std::size_t N>
using Block = std::array<std::array<double, N>, N>;

Block<1> inverse(const Block<1>& m) { return {{{1 / m[0][0]}}}; }
Block<2> inverse(const Block<2>& m) {
  const double per = 1 / (m[0][0] * m[1][1] - m[0][1] * m[1][0]);
  return {{{per * m[1][1], -per * m[0][1]}, {-per * m[1][0], per * m[0][0]}}};
}

// A joint's equations, once those before it are eliminated. One that is held stays on its bound.
template <int D>
void eliminate(const Joint<D>& before, Joint<D>& joint) {
  constexpr int kN = D - 1;
  Block<kN> own = joint.stiffness;
  Block<kN> next = joint.coupling;
  std::array<double, kN> force = joint.force;
  for (int a = 0; a < kN; ++a) {
    for (int c = 0; c < kN; ++c) {
      force[a] -= before.coupling[c][a] * before.move[c];
      for (int b = 0; b < kN; ++b) own[a][b] -= before.coupling[c][a] * before.pivot[c][b];
    }
    if (joint.held[a] == 0) continue;
    own[a] = next[a] = {};
    own[a][a] = 1;
    force[a] = joint.held[a] > 0 ? joint.most[a] : joint.least[a];
  }
  const Block<kN> per_own = inverse(own);
  for (int a = 0; a < kN; ++a) {
    joint.move[a] = per_own[a][0] * force[0];
    for (int b = 0; b < kN; ++b) joint.pivot[a][b] = per_own[a][0] * next[0][b];
    for (int c = 1; c < kN; ++c) {
      joint.move[a] += per_own[a][c] * force[c];
      for (int b = 0; b < kN; ++b) joint.pivot[a][b] += per_own[a][c] * next[c][b];
    }
  }
}

// Thomas's algorithm, by blocks.
template <int D>
void solve(std::vector<Joint<D>>& joints) {
  const std::size_t last = joints.size() - 1;
  for (std::size_t i = 1; i < last; ++i) eliminate(joints[i - 1], joints[i]);
  for (std::size_t i = last - 1; i > 0; --i) {
    for (int a = 0; a < D - 1; ++a) {
      for (int b = 0; b < D - 1; ++b)
        joints[i].move[a] -= joints[i].pivot[a][b] * joints[i + 1].move[b];
    }
  }
}

template <int D>
double force_left(const std::vector<Joint<D>>& joints, std::size_t i, int a) {
  double force = joints[i].force[a];
  for (int b = 0; b < D - 1; ++b) {
    force -= joints[i].stiffness[a][b] * joints[i].move[b] +
             joints[i - 1].coupling[b][a] * joints[i - 1].move[b] +
             joints[i].coupling[a][b] * joints[i + 1].move[b];
  }
  return force;
}

// Along one normal: holds the worst of each run of joints that overstep, and frees those that pull
// back in.
template <int D>
bool revise_holds(std::vector<Joint<D>>& joints, int a) {
  const auto excess = [a](const Joint<D>& j) {
    return std::max(j.move[a] - j.most[a], j.least[a] - j.move[a]);
  };
  bool changed = false;
  Joint<D>* worst = nullptr;
  for (std::size_t i = 1; i < joints.size(); ++i) {
    Joint<D>& joint = joints[i];
    if (joint.held[a] != 0 && force_left(joints, i, a) * joint.held[a] < 0) {
      joint.held[a] = 0;
      changed = true;
    }
    if (excess(joint) > 1e-6 * (joint.most[a] - joint.least[a])) {
      if (worst == nullptr || excess(joint) > excess(*worst)) worst = &joint;
    } else if (worst != nullptr) {
      worst->held[a] = worst->move[a] > worst->most[a] ? 1 : -1;
      worst = nullptr;
      changed = true;
    }
  }
  return changed;
}

}  // namespace

template <int D>
double relax(std::vector<Joint<D>>& joints) {
  solve(joints);
  for (int round = 0; round < kMostRounds; ++round) {
    bool changed = false;
    for (int a = 0; a < D - 1; ++a) changed |= revise_holds(joints, a);
    if (!changed) break;
    solve(joints);
  }
  double gain = 0;
  for (Joint<D>& joint : joints) {
    for (int a = 0; a < D - 1; ++a) {
      joint.move[a] = std::clamp(joint.move[a], joint.least[a], joint.most[a]);
    }
    gain += 0.5 * joint.work();
  }
  return gain;
}

template double relax(std::vector<Joint<2>>&);
template double relax(std::vector<Joint<3>>&);

}  // namespace bentray
