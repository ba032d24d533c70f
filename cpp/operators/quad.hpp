// Four single-precision numbers in one register.
#pragma once

namespace bentray {

// Every processor that we build for has such registers, and a sparse product with four vectors
// takes about as long as with one.
using Floats4 = float __attribute__((vector_size(16)));

struct Quad {
  Floats4 lanes{};

  Quad& operator+=(Quad other) {
    lanes += other.lanes;
    return *this;
  }
};

inline Quad operator+(Quad a, Quad b) { return {a.lanes + b.lanes}; }
inline Quad operator-(Quad a, Quad b) { return {a.lanes - b.lanes}; }
inline Quad operator*(Quad a, Quad b) { return {a.lanes * b.lanes}; }
inline Quad operator*(float factor, Quad a) { return {factor * a.lanes}; }
inline Quad operator*(double factor, Quad a) { return static_cast<float>(factor) * a; }

}  // namespace bentray
