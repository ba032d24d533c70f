#include "waves/band.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace bentray {
namespace {

constexpr double kPi = 3.141592653589793;
constexpr double kFaded = 0.005;  // of the envelope's peak
constexpr int kSteps = 128;       // of each quadrature
constexpr int kSpareTerms = 7;    // beyond the two that each half cycle needs

double band_sum(int dimensions, double width, double detour) {
  const double lowest = std::max(1 - 5 * width, 0.0);
  double sum = 0;
  double total = 0;
  for (int i = 0; i < kSteps; ++i) {
    const double frequency = lowest + (1 + 5 * width - lowest) * (i + 0.5) / kSteps;
    // A correlation weighs the power received by the frequency's square. In a plane, that power is
    // the one sent over the frequency.
    const double weight =
        std::pow(frequency, dimensions - 1) * std::exp(-0.5 * std::pow((frequency - 1) / width, 2));
    sum += weight * std::pow(frequency, 0.5 * (dimensions - 1)) *
           std::sin(2 * kPi * frequency * detour + (3 - dimensions) * kPi / 4);
    total += weight;
  }
  return sum / total;
}

}  // namespace

BandProfile::BandProfile(int dimensions, double width)
    : cutoff(std::sqrt(-2 * std::log(kFaded)) / (2 * kPi * width)) {
  if (!(width >= 0.01 && width <= 1)) throw std::invalid_argument("No pulse has such a band.");

  // Interpolate at the Chebyshev points.
  const int terms = static_cast<int>(kPi * cutoff * (1 + width)) + kSpareTerms;
  chebyshev.resize(terms);
  for (int i = 0; i < terms; ++i) {
    const double angle = kPi * (i + 0.5) / terms;
    const double value = band_sum(dimensions, width, 0.5 * cutoff * (1 + std::cos(angle)));
    for (int k = 0; k < terms; ++k) {
      chebyshev[k] += static_cast<float>((k == 0 ? 1 : 2) * value * std::cos(k * angle) / terms);
    }
  }

  // Integrate across the ray, where the detour grows as the square of the distance.
  double net = 0;
  double positive = 0;
  for (int i = 0; i < kSteps; ++i) {
    const double across = (i + 0.5) / kSteps;
    const double ring =
        std::pow(across, dimensions - 2) * band_sum(dimensions, width, cutoff * across * across);
    net += ring;
    positive += std::max(ring, 0.0);
  }
  net_share = net / positive;
}

}  // namespace bentray
