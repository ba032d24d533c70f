#include "waves/fresnel_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace bentray {
namespace {

// In periods. Between them, single precision holds a product of three times.
constexpr float kSoonest = 1e-6F;
constexpr float kNever = 1e9F;
// The square of the fewest cells in a period of the last side lobe. At one cell it would alias.
constexpr double kLeastLobe = 2;
// Later arrivals can cancel most of a kernel's sum. Its negative lobes are then weakened until the
// sum is this share of what is usual, so that scaling it does not blow it up.
constexpr double kLeastNet = 0.5;
constexpr std::size_t kMostBlocks = 16;
constexpr std::size_t kRowsPerBlock = 64;

// Calls visit(slot, value) for each of a kernel's values.
template <class Visit>
void for_each_value(TileRuns runs, const float* values, Visit visit) {
  for (const TileRun* run = runs.first; run != runs.last; ++run) {
    const std::size_t end = run->end * kTilePoints;
    for (std::size_t slot = run->first * kTilePoints; slot < end; ++slot) visit(slot, *values++);
  }
}

// Where a slot's value lies in the first of four images.
std::size_t place_of(std::size_t slot) { return 4 * slot - 3 * (slot % kTilePoints); }

}  // namespace

template <class Visit>
void FresnelMatrix::for_each_kernel(const Execution& execution, Visit visit) const {
  const TileKernel kernel = BENTRAY_KERNEL_FOR(execution.instruction_set(), tile_kernel());
  const std::size_t room = slots_ + kTilesAtOnce * kTilePoints;
  PerWorker<Tiles<float>> scratch(execution);
  execution.for_each(blocks(), [&](std::size_t block, int worker) {
    float* const values = scratch.get(worker, 2 * room).data();
    for (std::size_t row = starts_[block]; row < starts_[block + 1]; ++row) {
      if (row % 256 == 0) execution.check();
      const Pair& pair = pairs_[row];
      const TileRuns runs{pair.runs.data(), pair.runs.data() + pair.runs.size()};
      kernel.evaluate(
          {runs, &times_[pair.source], &times_[pair.receiver], resolved_.data(), pair.direct,
           pair.positive_gain, pair.negative_gain, is_volume_, static_cast<float>(profile_.cutoff),
           profile_.chebyshev.data(), static_cast<int>(profile_.chebyshev.size())},
          values, values + room);
      visit(block, row, runs, values);
    }
  });
}

template <class Term>
std::vector<double> FresnelMatrix::sum_rows(const Execution& execution, Term term) const {
  std::vector<double> sums(blocks() * slots_);
  for_each_kernel(
      execution, [&](std::size_t block, std::size_t row, TileRuns runs, const float* values) {
        double* const own = &sums[block * slots_];
        for_each_value(runs, values,
                       [&](std::size_t slot, double value) { own[slot] += term(row, value); });
      });
  add_pairwise(sums.data(), slots_, blocks(), execution);
  sums.resize(slots_);
  return sums;
}

template <std::size_t D>
FresnelMatrix::FresnelMatrix(const FresnelInput<D>& input, const Execution& execution)
    : profile_(D, input.band_width),
      is_volume_(D == 3),
      nodes_(size_of(input.grid)),
      slots_(Tiling<D>(input.lattice).slots()),
      starts_(input.starts),
      times_(input.sensors * slots_, kNever),
      resolved_(slots_, 1),
      pairs_(input.pairs) {
  if (starts_.empty()) {
    starts_ = even_blocks(rows(), std::clamp<std::size_t>(rows() / kRowsPerBlock, 1, kMostBlocks));
  }
  check_blocks(starts_, rows());
  double cell = 0;
  for (std::size_t axis = 0; axis < D; ++axis) {
    if (input.lattice[axis] < 2 || input.lattice[axis] > input.grid[axis]) {
      throw std::invalid_argument("The lattice must have from two points to those of the grid.");
    }
    cell = std::max(cell, input.spacing[axis] * static_cast<double>(input.grid[axis] - 1) /
                              static_cast<double>(input.lattice[axis] - 1));
  }

  // Put the maps in tiles, and in periods.
  const Tiling<D> tiling(input.lattice);
  const std::size_t points = size_of(input.lattice);
  std::vector<double> amplitudes(slots_);
  for_each_index(input.lattice, [&](std::size_t point, const Shape<D>& index) {
    const std::size_t slot = tiling.slot(index);
    const double wavelength = 1 / (input.frequency * input.slowness[point]);
    amplitudes[slot] = std::pow(wavelength, 1.0 - D);
    resolved_[slot] =
        static_cast<float>(std::pow(wavelength / cell, 2) / (2 * kLeastLobe * profile_.cutoff));
    for (std::size_t sensor = 0; sensor < input.sensors; ++sensor) {
      const double periods = input.frequency * input.times[sensor * points + point];
      if (periods < kNever) {
        times_[sensor * slots_ + slot] = std::max(static_cast<float>(periods), kSoonest);
      }
    }
  });
  for_each_index(input.grid, [&](std::size_t node, const Shape<D>& index) {
    if (!(input.volumes[node] > 0)) return;
    tiling.for_each_around(index, input.grid, [&](std::size_t slot, double share) {
      shares_.push_back({static_cast<std::uint32_t>(node), static_cast<std::uint32_t>(slot),
                         share * input.volumes[node] * amplitudes[slot]});
    });
  });

  const auto map_of = [&](std::int32_t sensor) {
    if (static_cast<std::size_t>(sensor) >= input.sensors)
      throw std::invalid_argument("No such sensor.");
    return sensor * slots_;
  };
  execution.for_each(rows(), [&](std::size_t row, int /*worker*/) {
    pairs_[row].source = map_of(input.ends[2 * row]);
    pairs_[row].receiver = map_of(input.ends[2 * row + 1]);
    if (input.lengths[row] > 0) cut_off(pairs_[row]);
  });
  scale_kernels(input.lengths, execution);
}

template FresnelMatrix::FresnelMatrix(const FresnelInput<2>&, const Execution&);
template FresnelMatrix::FresnelMatrix(const FresnelInput<3>&, const Execution&);

// Lists the tiles in which some detour is below the cutoff.
void FresnelMatrix::cut_off(Pair& pair) const {
  const float* const there = &times_[pair.source];
  const float* const back = &times_[pair.receiver];
  // Taken from the maps themselves, the direct time shares their errors, and no detour is negative.
  float direct = kNever;
#pragma omp simd reduction(min : direct)
  for (std::size_t slot = 0; slot < slots_; ++slot) {
    const float sum = there[slot] + back[slot];
    direct = sum < direct ? sum : direct;
  }
  pair.direct = direct;
  if (direct >= kNever) return;

  const auto cutoff = static_cast<float>(profile_.cutoff);
  for (std::uint32_t tile = 0; tile < slots_ / kTilePoints; ++tile) {
    int alive = 0;
#pragma omp simd reduction(| : alive)
    for (std::size_t slot = tile * kTilePoints; slot < (tile + 1) * kTilePoints; ++slot) {
      const float sum = there[slot] + back[slot];
      const float limit = resolved_[slot] * there[slot] * back[slot];
      alive |= static_cast<int>((sum - direct) * (limit < sum ? limit : sum) < cutoff * sum) &
               static_cast<int>(sum < kNever);
    }
    if (alive == 0) continue;
    if (pair.runs.empty() || pair.runs.back().end != tile) pair.runs.push_back({tile, tile});
    ++pair.runs.back().end;
  }
  pair.runs.shrink_to_fit();
}

void FresnelMatrix::scale_kernels(const double* lengths, const Execution& execution) {
  const std::vector<double> volumes = to_slots(std::vector<double>(nodes_, 1).data());
  for_each_kernel(
      execution, [&](std::size_t /*block*/, std::size_t row, TileRuns runs, const float* values) {
        double net = 0;
        double whole = 0;
        for_each_value(runs, values, [&](std::size_t slot, double value) {
          net += value * volumes[slot];
          whole += std::abs(value) * volumes[slot];
        });
        Pair& pair = pairs_[row];
        pair.unscaled_sum = net * (is_volume_ ? pair.direct : std::sqrt(pair.direct));
        const double positive = 0.5 * (whole + net);
        const double kept = std::max(net, kLeastNet * profile_.net_share * positive);
        const double gain = kept > 0 ? lengths[row] / kept : 0;
        pair.positive_gain = static_cast<float>(gain);
        pair.negative_gain =
            static_cast<float>(kept > net ? gain * (positive - kept) / (positive - net) : gain);
      });
}

std::vector<double> FresnelMatrix::unscaled_sums() const {
  std::vector<double> sums(rows());
  for (std::size_t row = 0; row < rows(); ++row) sums[row] = pairs_[row].unscaled_sum;
  return sums;
}

std::vector<double> FresnelMatrix::to_slots(const double* nodes) const {
  std::vector<double> image(slots_);
  for (const Share& share : shares_) image[share.slot] += share.weight * nodes[share.node];
  return image;
}

std::vector<double> FresnelMatrix::apply(const double* nodes, const Execution& execution) const {
  const std::vector<double> image = to_slots(nodes);
  std::vector<double> times(rows());
  for_each_kernel(
      execution, [&](std::size_t /*block*/, std::size_t row, TileRuns runs, const float* values) {
        double time = 0;
        for_each_value(runs, values,
                       [&](std::size_t slot, double value) { time += value * image[slot]; });
        times[row] = time;
      });
  return times;
}

std::vector<double> FresnelMatrix::column_sums(const double* weights, bool squared,
                                               const Execution& execution) const {
  if (squared) {
    return sum_rows(execution,
                    [=](std::size_t row, double value) { return weights[row] * value * value; });
  }
  return sum_rows(execution, [=](std::size_t row, double value) { return weights[row] * value; });
}

// Between the points of a coarser lattice, the squares take neighbouring columns to be parallel.
std::vector<double> FresnelMatrix::node_sums(std::vector<double> columns, bool squared) const {
  std::vector<double> sums(nodes_);
  for (const Share& share : shares_) {
    const double sum = columns[share.slot];
    sums[share.node] += share.weight * (squared ? std::sqrt(sum) : sum);
  }
  for (double& sum : sums) sum *= squared ? sum : 1;
  return sums;
}

Tiles<float> FresnelMatrix::to_slots(const Float4* images) const {
  Tiles<float> tiles(4 * slots_);
  for (const Share& share : shares_) {
    const Float4 part = share.weight * images[share.node];
    for (std::size_t k = 0; k < 4; ++k)
      tiles[place_of(share.slot) + k * kTilePoints] += part.lanes[k];
  }
  return tiles;
}

std::vector<Float4> FresnelMatrix::products(const Float4* images,
                                            const Execution& execution) const {
  const Tiles<float> tiles = to_slots(images);
  const TileKernel kernel = BENTRAY_KERNEL_FOR(execution.instruction_set(), tile_kernel());
  std::vector<Float4> times(rows());
  for_each_kernel(execution,
                  [&](std::size_t /*block*/, std::size_t row, TileRuns runs, const float* values) {
                    times[row].lanes = kernel.times(runs, values, tiles.data());
                  });
  return times;
}

void FresnelMatrix::round_trip(const Float4* images, const Reply& reply, std::size_t extra,
                               std::vector<Float4>& sums, const Execution& execution) const {
  const Tiles<float> tiles = to_slots(images);
  const TileKernel kernel = BENTRAY_KERNEL_FOR(execution.instruction_set(), tile_kernel());
  Tiles<float> spread(blocks() * tiles.size());
  sums.assign(slots_ + blocks() * extra, Float4{});
  Float4* const extras = sums.data() + slots_;
  for_each_kernel(execution,
                  [&](std::size_t block, std::size_t row, TileRuns runs, const float* values) {
                    const Float4 product{kernel.times(runs, values, tiles.data())};
                    const Float4 amount = reply(row, product, extras + block * extra);
                    kernel.spread(runs, values, amount.lanes, &spread[block * tiles.size()]);
                  });

  add_pairwise(spread.data(), tiles.size(), blocks(), execution);
  add_pairwise(extras, extra, blocks(), execution);
  for (std::size_t slot = 0; slot < slots_; ++slot) {
    for (std::size_t k = 0; k < 4; ++k)
      sums[slot].lanes[k] = spread[place_of(slot) + k * kTilePoints];
  }
}

void FresnelMatrix::to_nodes(const Float4* columns, Float4* nodes) const {
  std::fill_n(nodes, nodes_, Float4{});
  for (const Share& share : shares_) nodes[share.node] += share.weight * columns[share.slot];
}

}  // namespace bentray
