// Factored, second-order fast marching from a source anywhere in the domain.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "marching/bucket_queue.hpp"
#include "marching/lattice.hpp"
#include "marching/upwind.hpp"
#include "runtime/execution.hpp"

namespace bentray {

// Sites whose times differ by a small part of a step become final together, so that their
// neighbours can be updated side by side. Use one for each thread.
template <int D>
class Marcher {
 public:
  // The time's gradient in the lattice's units, of unit length.
  using Uphill = std::array<float, D>;

  // With 16 buckets, two nodes can share a turn only if the front meets the line between them
  // within four degrees. Times near an axis are then late by up to a tenth of a step. A march in
  // space only chooses the branch on a coarse lattice, so fewer do.
  Marcher(const Lattice<D>& lattice, const Execution& execution,
          float buckets_per_unit = D == 2 ? 16 : 4);

  // Marches until the front has passed every receiver, or with none, every site.
  void march(Vector<D> source, const std::vector<Vector<D>>& receivers);

  [[nodiscard]] const Lattice<D>& lattice() const { return lattice_; }
  [[nodiscard]] Vector<D> source() const { return source_; }
  [[nodiscard]] float time(std::uint32_t site) const { return cells_[site].time; }
  [[nodiscard]] Uphill uphill(std::uint32_t site) const { return uphill_[site]; }

  // In a graph, the site from which this one was reached; zero for the source.
  [[nodiscard]] std::uint32_t before(std::uint32_t site) const { return before_[site]; }

  // The final corner of p's cell that is nearest to it. Unlike a blend of corners, its gradient
  // belongs to one branch even where two fronts meet.
  [[nodiscard]] std::optional<std::uint32_t> guide(Vector<D> p) const;

  // The site earlier than `before` through which p is reached soonest in a straight line.
  [[nodiscard]] std::optional<std::uint32_t> best_approach(Vector<D> p, float before) const;

  // In the field's units; infinite where the front has not been.
  [[nodiscard]] double time_at(Vector<D> p) const;

 private:
  [[nodiscard]] std::int64_t bucket_of(float time) const {
    return static_cast<std::int64_t>(buckets_per_unit_ * time);
  }
  void seed();
  void await(const std::vector<Vector<D>>& receivers);
  void offer(std::uint32_t site, float time, std::uint32_t from);
  void settle_batch();
  void follow_links();
  [[nodiscard]] std::size_t list_neighbours();
  void update(std::size_t count);

  const Lattice<D>& lattice_;
  const Execution& execution_;
  float buckets_per_unit_;
  UpwindKernel<D> kernel_;
  Vector<D> step_;  // between nodes, in the lattice's unit
  Vector<D> source_;
  std::vector<Cell> blank_;
  std::vector<Cell> cells_;
  std::vector<Uphill> uphill_;
  std::vector<std::uint32_t> before_;
  std::vector<std::uint8_t> marks_;
  std::size_t still_awaited_ = 0;
  BucketQueue queue_;
  std::vector<std::uint32_t> batch_;
  std::size_t batch_size_ = 0;
  // The nodes to update, and where they lie from the source.
  std::vector<std::uint32_t> due_;
  std::array<std::vector<float>, D> due_offsets_;
  std::vector<float> answers_;
};

}  // namespace bentray
