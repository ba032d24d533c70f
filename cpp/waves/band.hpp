// How a pulse's Fresnel kernel varies with the detour.
#pragma once

#include <vector>

namespace bentray {

// The mean over a pulse's band of (f / centre)^((D - 1) / 2) sin(2 pi f detour + (3 - D) pi / 4),
// in D dimensions. Detours are in periods of the centre frequency.
struct BandProfile {
  // The power that is sent is a Gaussian, and `width` its standard deviation over its centre.
  BandProfile(int dimensions, double width);

  double cutoff;                 // the detour at which the side lobes have died away
  std::vector<float> chebyshev;  // its series from no detour to the cutoff
  double net_share;  // in a uniform medium, a kernel's sum over that of its positive part
};

}  // namespace bentray
