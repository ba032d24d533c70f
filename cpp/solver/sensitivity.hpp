// The derivative of the times by the slowness at the nodes, as the solver needs it.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "runtime/execution.hpp"
#include "solver/float4.hpp"

namespace bentray {

// Rays are one kind, and Fresnel kernels another. Each is a map from the nodes to columns of its
// own, and then rows over those columns. Sums by column of different rows may be added before they
// go back to the nodes. No result depends on the number of threads.
class Sensitivity {
 public:
  // Takes a row and its product, and returns the amount to spread back along that row. It may add
  // to sums of the caller's own, which it is handed last.
  using Reply = std::function<Float4(std::size_t, Float4, Float4*)>;

  virtual ~Sensitivity() = default;

  [[nodiscard]] virtual std::size_t rows() const = 0;
  [[nodiscard]] virtual std::size_t nodes() const = 0;
  [[nodiscard]] virtual std::size_t columns() const = 0;

  [[nodiscard]] virtual std::vector<double> apply(const double* nodes,
                                                  const Execution& execution) const = 0;
  // The same for four images at once.
  [[nodiscard]] virtual std::vector<Float4> products(const Float4* images,
                                                     const Execution& execution) const = 0;

  // Of each column, the sum over the rows of a weight times the entry, or times its square.
  [[nodiscard]] virtual std::vector<double> column_sums(const double* weights, bool squared,
                                                        const Execution& execution) const = 0;
  [[nodiscard]] virtual std::vector<double> node_sums(std::vector<double> columns,
                                                      bool squared) const = 0;

  [[nodiscard]] std::vector<double> transpose(const double* rays,
                                              const Execution& execution) const {
    return node_sums(column_sums(rays, false, execution), false);
  }
  // At each node, the weighted sum of its entries' squares.
  [[nodiscard]] std::vector<double> squares(const double* weights,
                                            const Execution& execution) const {
    return node_sums(column_sums(weights, true, execution), true);
  }

  // The product and the transposed product in one pass over the rows. `sums` gets a value for each
  // column, then the caller's `extra` sums, and may have more room behind.
  virtual void round_trip(const Float4* images, const Reply& reply, std::size_t extra,
                          std::vector<Float4>& sums, const Execution& execution) const = 0;
  // The same, where all lanes but the first are zero, both in the images and in the replies.
  virtual void round_trip_of_first(const Float4* images, const Reply& reply, std::size_t extra,
                                   std::vector<Float4>& sums, const Execution& execution) const {
    round_trip(images, reply, extra, sums, execution);
  }
  // Turns those sums by column into sums by node.
  virtual void to_nodes(const Float4* columns, Float4* nodes) const = 0;
};

}  // namespace bentray
