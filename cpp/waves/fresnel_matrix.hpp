// Fresnel kernels: the derivative of cross-correlation delays by the slowness at the nodes.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "runtime/execution.hpp"
#include "solver/blocks.hpp"
#include "solver/sensitivity.hpp"
#include "waves/band.hpp"
#include "waves/tile_kernel.hpp"
#include "waves/tiling.hpp"

namespace bentray {

// Arrays have their last axis running fastest, and are read only while the matrix is built.
template <std::size_t D>
struct FresnelInput {
  Shape<D> grid;
  std::array<double, D> spacing;
  const double* volumes;  // for each node, the area or volume of the domain that it stands for

  Shape<D> lattice;        // of the grid's extent, with as many points or fewer
  const double* slowness;  // of the background, at each point
  std::size_t sensors;
  const float* times;  // for each sensor, at each point; infinite where no wave goes

  std::size_t pairs;
  const std::int32_t* ends;  // two sensors for each pair
  const double* lengths;     // of each pair's ray; a pair without one has an empty row

  double frequency;
  double band_width;  // the standard deviation over the centre

  BlockStarts starts = {};  // NOLINT(readability-redundant-member-init): by default, even ones
};

// No kernel is stored. Each is rebuilt from its two maps for every product, on the tiles where it
// has not died away. It is scaled to sum to its ray's length, which makes up for the part that
// the outline cuts off, and for the focusing that its amplitude ignores.
class FresnelMatrix final : public Sensitivity {
 public:
  template <std::size_t D>
  FresnelMatrix(const FresnelInput<D>& input, const Execution& execution);

  [[nodiscard]] std::size_t rows() const override { return pairs_.size(); }
  [[nodiscard]] std::size_t nodes() const override { return nodes_; }
  [[nodiscard]] std::size_t columns() const override { return slots_; }

  [[nodiscard]] std::vector<double> apply(const double* nodes,
                                          const Execution& execution) const override;
  [[nodiscard]] std::vector<Float4> products(const Float4* images,
                                             const Execution& execution) const override;
  [[nodiscard]] std::vector<double> column_sums(const double* weights, bool squared,
                                                const Execution& execution) const override;
  [[nodiscard]] std::vector<double> node_sums(std::vector<double> columns,
                                              bool squared) const override;
  void round_trip(const Float4* images, const Reply& reply, std::size_t extra,
                  std::vector<Float4>& sums, const Execution& execution) const override;
  void to_nodes(const Float4* columns, Float4* nodes) const override;

  // Each kernel's sum before it was scaled.
  [[nodiscard]] std::vector<double> unscaled_sums() const;

 private:
  struct Pair {
    std::size_t source;  // where its map starts
    std::size_t receiver;
    float direct = 0;
    float positive_gain = 1;
    float negative_gain = 1;
    double unscaled_sum = 0;
    std::vector<TileRun> runs;
  };
  // A node's part of the kernel's value in one slot.
  struct Share {
    std::uint32_t node;
    std::uint32_t slot;
    double weight;
  };

  void cut_off(Pair& pair) const;
  void scale_kernels(const double* lengths, const Execution& execution);
  [[nodiscard]] std::vector<double> to_slots(const double* nodes) const;
  [[nodiscard]] Tiles<float> to_slots(const Float4* images) const;
  [[nodiscard]] std::size_t blocks() const { return starts_.size() - 1; }

  // Runs visit(block, row, runs, values) on every row, and on those of one block in order.
  template <class Visit>
  void for_each_kernel(const Execution& execution, Visit visit) const;
  // For each slot, the sum over the rows of term(row, value).
  template <class Term>
  [[nodiscard]] std::vector<double> sum_rows(const Execution& execution, Term term) const;

  BandProfile profile_;
  bool is_volume_;
  std::size_t nodes_;
  std::size_t slots_;
  BlockStarts starts_;
  Tiles<float> times_;  // in periods
  Tiles<float> resolved_;
  std::vector<Share> shares_;
  std::vector<Pair> pairs_;
};

}  // namespace bentray
