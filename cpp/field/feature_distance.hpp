// How far a ray can go from any place before it meets something worth slowing down for.
#pragma once

#include <cstdint>
#include <vector>

#include "field/field.hpp"

namespace bentray {

// Steps are capped so that none passes over a small inclusion unseen. Where there is none nearby,
// as in a water bath or a steady gradient, the cap may be lifted.
template <int D>
class FeatureDistance {
 public:
  // An inclusion counts if missing it could cost a good part of `tolerance` over a length `size`.
  FeatureDistance(const BasicField<D>& field, double tolerance, double size);

  // In cells, along any axis.
  [[nodiscard]] int at(Vector<D> p) const { return cells_[grid_.index(grid_.place(p).cell)]; }

 private:
  BasicGrid<D> grid_;
  std::vector<std::uint8_t> cells_;
};

}  // namespace bentray
