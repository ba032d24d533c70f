// The field at many points, and its mean along many segments, side by side.
//
// It is compiled once for each instruction set, so this holds no inline function.
#pragma once

#include <cstddef>

#include "field/table.hpp"
#include "runtime/kernel_choice.hpp"

namespace bentray {

// As the methods of BasicField, whatever the metric.
template <int D>
struct FieldKernel {
  void (*slowness)(const FieldTable<D>&, const Vector<D>* points, std::size_t count,
                   double* values);
  void (*mean_along)(const FieldTable<D>&, const Vector<D>* starts, const Vector<D>* ends,
                     std::size_t count, SegmentMean<D>* means);
};

BENTRAY_IN_EVERY_KERNEL(FieldKernel<2> field_kernel(const FieldTable<2>&);
                        FieldKernel<3> field_kernel(const FieldTable<3>&);)

}  // namespace bentray
