// A field as the kernels read it: plain numbers, with no inline function.
#pragma once

namespace bentray {

struct FieldTable {
  const double* values;  // Field::table
  bool cubic;
  int nx;
  int ny;
  double per_hx;
  double per_hy;
  double least_slowness;  // a floor for where the field is extrapolated
};

}  // namespace bentray
