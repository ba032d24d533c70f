// The derivative of the times by the slowness at the nodes, as the solver needs it.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "runtime/execution.hpp"
#include "solver/float4.hpp"

namespace bentray {

// Rays are one kind, and Fresnel kernels another. No result depends on the number of threads.
class Sensitivity {
 public:
  // Takes a row and its product, and returns the amount to spread back along that row. It may add
  // to sums of the caller's own, which it is handed last.
  using Reply = std::function<Float4(std::size_t, Float4, Float4*)>;

  virtual ~Sensitivity() = default;

  [[nodiscard]] virtual std::size_t rows() const = 0;
  [[nodiscard]] virtual std::size_t nodes() const = 0;
  // The room that `round_trip` needs for an image: at least the nodes.
  [[nodiscard]] virtual std::size_t columns() const = 0;

  [[nodiscard]] virtual std::vector<double> apply(const double* nodes,
                                                  const Execution& execution) const = 0;
  [[nodiscard]] virtual std::vector<double> transpose(const double* rays,
                                                      const Execution& execution) const = 0;
  // At each node, the weighted sum of its column's squares.
  [[nodiscard]] virtual std::vector<double> squares(const double* weights,
                                                    const Execution& execution) const = 0;

  // The product and the transposed product in one pass over the rows. `image` is used up. `sums`
  // gets a value for each node at its front, and the caller's `extra` sums from columns() on.
  virtual void round_trip(Float4* image, const Reply& reply, std::size_t extra,
                          std::vector<Float4>& sums, const Execution& execution) const = 0;
};

}  // namespace bentray
