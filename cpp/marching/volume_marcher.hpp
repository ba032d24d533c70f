// Factored fast marching in space. It only chooses each ray's branch; bending gives the time.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "field/volume_field.hpp"
#include "geometry/solid.hpp"
#include "marching/bucket_queue.hpp"
#include "paths/volume_bender.hpp"
#include "runtime/execution.hpp"

namespace bentray {

// The nodes in a solid and just outside it. Two shells of dead nodes spare all bounds checks.
struct VolumeLattice {
  static constexpr int kPadding = 2;

  // `grid` spans the field's own grid, with any number of nodes.
  VolumeLattice(const VolumeField& field, const Solid& solid, const VolumeGrid& grid);

  [[nodiscard]] std::uint32_t site_of(const std::array<int, 3>& at) const {
    return static_cast<std::uint32_t>(
        padded.index({at[0] + kPadding, at[1] + kPadding, at[2] + kPadding}));
  }

  const VolumeField& field;
  const Solid& solid;
  VolumeGrid grid;
  VolumeGrid padded;
  // A cell's sides, in units of the shortest. They are stretched as the metric is along each
  // axis, which is all that the march knows of anisotropy.
  std::array<float, 3> step{};
  std::vector<float> slowness;  // over the lowest; zero at a dead node
};

// Use one for each thread.
class VolumeMarcher {
 public:
  VolumeMarcher(const VolumeLattice& lattice, const Execution& execution,
                float buckets_per_unit = 4);

  // Marches until the front has passed every receiver, or with none, every node.
  void march(Point3 source, const std::vector<Point3>& receivers);

  // In the time that the shortest side of a cell takes at the top speed; negative if not reached.
  [[nodiscard]] float time(std::uint32_t site) const { return sites_[site].time; }

  // From the source to the receiver, with a vertex in about every cell.
  void walk_back(Point3 receiver, VolumePath& path) const;

 private:
  struct Site {
    float time;    // negative until it is final
    float factor;  // the time over the range from the source
  };
  // Along one axis, the time's slope away from the upwind node is gain * factor - loss.
  struct Slope {
    float gain;
    float loss;
    float before;  // that node's time; negative if there is none
    float sign;    // of that direction along the axis
  };
  using Triple = std::array<float, 3>;

  [[nodiscard]] std::int64_t bucket_of(float time) const {
    return static_cast<std::int64_t>(buckets_per_unit_ * time);
  }
  void seed();
  [[nodiscard]] Slope slope(std::uint32_t site, int axis, float heading, float range) const;
  void update(std::uint32_t site, const Triple& offset);
  [[nodiscard]] std::uint32_t guide(Point3 p) const;
  [[nodiscard]] std::uint32_t earlier(std::uint32_t site) const;
  [[nodiscard]] std::array<std::uint32_t, 3> place_of(std::uint32_t site) const {
    return {site / strides_[0], site % strides_[0] / strides_[1], site % strides_[1]};
  }

  const VolumeLattice& lattice_;
  const Execution& execution_;
  float buckets_per_unit_;
  std::array<std::uint32_t, 3> strides_{};
  Triple per_step_{};
  Point3 source_;
  std::vector<Site> sites_;
  std::vector<Triple> uphill_;
  std::vector<std::uint8_t> is_awaited_;
  std::vector<unsigned> updated_at_;
  std::vector<std::uint32_t> batch_;
  BucketQueue queue_;
};

}  // namespace bentray
