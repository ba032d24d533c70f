// Four single-precision numbers in one register.
#pragma once

#include "solver/row_kernel.hpp"

namespace bentray {

// Every processor that we build for has such registers, and a sparse product with four vectors
// takes about as long as with one.
struct Float4 {
  Lanes4 lanes{};

  Float4& operator+=(Float4 other) {
    lanes += other.lanes;
    return *this;
  }
};

inline Float4 operator+(Float4 a, Float4 b) { return {a.lanes + b.lanes}; }
inline Float4 operator-(Float4 a, Float4 b) { return {a.lanes - b.lanes}; }
inline Float4 operator*(Float4 a, Float4 b) { return {a.lanes * b.lanes}; }
inline Float4 operator*(float factor, Float4 a) { return {factor * a.lanes}; }
inline Float4 operator*(double factor, Float4 a) { return static_cast<float>(factor) * a; }

}  // namespace bentray
