// The packet kernel. In arc length, with u the unit tangent and n the slowness, a ray obeys
//   x' = u,   u' = (grad n . u_left / n) u_left,   t' = n.
// Every loop runs over lanes, and is written for the compiler to vectorise.
#include "shooting/packet.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays)
namespace bentray::BENTRAY_KERNEL {
namespace {

// Dormand and Prince (1980). The last row is the solution of order 5.
constexpr int kStages = 7;
constexpr double kTableau[kStages][kStages - 1] = {
    {},
    {1.0 / 5},
    {3.0 / 40, 9.0 / 40},
    {44.0 / 45, -56.0 / 15, 32.0 / 9},
    {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
    {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
    {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84}};
constexpr double kErrorWeights[kStages] = {
    71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40};
constexpr double kSafety = 0.9;

// <cmath> has inline functions, and <math.h> includes it.
inline double magnitude(double value) { return __builtin_fabs(value); }
inline double root(double value) { return __builtin_sqrt(value); }

// Both return their second argument if the first is NaN.
inline double at_least(double value, double bound) { return value > bound ? value : bound; }
inline double at_most(double value, double bound) { return value < bound ? value : bound; }

template <int Width>
struct alignas(64) Samples {
  double slowness[Width];
  double gx[Width];
  double gy[Width];
};

// Beyond the grid the outermost cell's polynomial goes on, so a last step meets no kink.
template <int Width>
struct alignas(64) Places {
  Places(const StepSettings& settings, const double* x, const double* y, int stride) {
    const double last_x = settings.nx - 2;
    const double last_y = settings.ny - 2;
#pragma omp simd
    for (int lane = 0; lane < Width; ++lane) {
      const double u = x[lane] * settings.per_hx;
      const double v = y[lane] * settings.per_hy;
      const int ix = static_cast<int>(at_most(at_least(u, 0), last_x));
      const int iy = static_cast<int>(at_most(at_least(v, 0), last_y));
      fx[lane] = u - ix;
      fy[lane] = v - iy;
      offset[lane] = ix * stride + iy;
    }
  }
  double fx[Width];
  double fy[Width];
  int offset[Width];
};

// Each lane loads its nodes whole, which is several times faster than a gather for each number.
template <int Width>
void sample_bilinear(const StepSettings& settings, const double* x, const double* y,
                     Samples<Width>& out) {
  const Places<Width> at(settings, x, y, settings.ny);
  alignas(64) double blend[Width][4];
  for (int lane = 0; lane < Width; ++lane) {
    const double* low = settings.table + 4L * at.offset[lane];
    const double* high = low + 4L * settings.ny;
#pragma omp simd
    for (int k = 0; k < 4; ++k) {
      const double near = low[k] + at.fy[lane] * (low[k + 4] - low[k]);
      const double far = high[k] + at.fy[lane] * (high[k + 4] - high[k]);
      blend[lane][k] = near + at.fx[lane] * (far - near);
    }
  }
#pragma omp simd
  for (int lane = 0; lane < Width; ++lane) {
    // The fourth entry is zero; reading it lets the compiler transpose whole vectors.
    out.slowness[lane] = at_least(blend[lane][0] + blend[lane][3], settings.least_slowness);
    out.gx[lane] = blend[lane][1];
    out.gy[lane] = blend[lane][2];
  }
}

template <int Width>
struct alignas(64) SplineBasis {
  explicit SplineBasis(const double* fraction) {
#pragma omp simd
    for (int lane = 0; lane < Width; ++lane) {
      const double f = fraction[lane];
      const double g = 1 - f;
      weight[0][lane] = g * g * g * (1.0 / 6);
      weight[1][lane] = 2.0 / 3 - f * f * (1 - 0.5 * f);
      weight[2][lane] = 2.0 / 3 - g * g * (1 - 0.5 * g);
      weight[3][lane] = f * f * f * (1.0 / 6);
      slope[0][lane] = -0.5 * g * g;
      slope[1][lane] = f * (1.5 * f - 2);
      slope[2][lane] = g * (2 - 1.5 * g);
      slope[3][lane] = 0.5 * f * f;
    }
  }
  double weight[4][Width];
  double slope[4][Width];
};

template <int Width>
void sample_cubic(const StepSettings& settings, const double* x, const double* y,
                  Samples<Width>& out) {
  const long stride = settings.ny + 2;
  const Places<Width> at(settings, x, y, settings.ny + 2);
  const SplineBasis<Width> in_x(at.fx);
  const SplineBasis<Width> in_y(at.fy);
  alignas(64) double value[Width][4];
  alignas(64) double slope[Width][4];
  for (int lane = 0; lane < Width; ++lane) {
    const double* row = settings.table + at.offset[lane];
#pragma omp simd
    for (int k = 0; k < 4; ++k) {
      const double a = row[k];
      const double b = row[stride + k];
      const double c = row[2 * stride + k];
      const double d = row[3 * stride + k];
      value[lane][k] = in_x.weight[0][lane] * a + in_x.weight[1][lane] * b +
                       in_x.weight[2][lane] * c + in_x.weight[3][lane] * d;
      slope[lane][k] = in_x.slope[0][lane] * a + in_x.slope[1][lane] * b + in_x.slope[2][lane] * c +
                       in_x.slope[3][lane] * d;
    }
  }
#pragma omp simd
  for (int lane = 0; lane < Width; ++lane) {
    const auto sum = [lane](const double (&basis)[4][Width], const double (&rows)[Width][4]) {
      return basis[0][lane] * rows[lane][0] + basis[1][lane] * rows[lane][1] +
             basis[2][lane] * rows[lane][2] + basis[3][lane] * rows[lane][3];
    };
    out.slowness[lane] = at_least(sum(in_y.weight, value), settings.least_slowness);
    out.gx[lane] = sum(in_y.weight, slope) * settings.per_hx;
    out.gy[lane] = sum(in_y.slope, value) * settings.per_hy;
  }
}

template <int Width>
void sample(const StepSettings& settings, const double* x, const double* y, Samples<Width>& out) {
  if (settings.cubic) {
    sample_cubic(settings, x, y, out);
  } else {
    sample_bilinear(settings, x, y, out);
  }
}

// The stages of one step, for the first Width lanes.
template <int Width>
class alignas(64) Step {
 public:
  Step(const StepSettings& settings, Packet& packet) : settings_(settings), packet_(packet) {}

  void run() {
    cap_length();
    // The first stage is the last of the step before.
    set_rates(0, packet_.ux, packet_.uy, packet_.slowness, packet_.gx, packet_.gy);
    stage<1>();
    stage<2>();
    stage<3>();
    stage<4>();
    stage<5>();
    stage<6>();
    measure_error();
    keep_or_reject();
  }

 private:
  enum Component : unsigned char { kX, kY, kUx, kUy, kTime, kComponents };

  void cap_length() {
#pragma omp simd
    for (int lane = 0; lane < Width; ++lane) {
      const double cells = at_least(magnitude(packet_.ux[lane]) * settings_.per_hx,
                                    magnitude(packet_.uy[lane]) * settings_.per_hy);
      const double longest = at_least(packet_.open[lane], kLongestStepInCells);
      packet_.step[lane] = at_most(longest / cells, packet_.step[lane]);
    }
  }

  void set_rates(int index, const double* ux, const double* uy, const double* slowness,
                 const double* gx, const double* gy) {
#pragma omp simd
    for (int lane = 0; lane < Width; ++lane) {
      const double bend = (gy[lane] * ux[lane] - gx[lane] * uy[lane]) / slowness[lane];
      rate_[kX][index][lane] = ux[lane];
      rate_[kY][index][lane] = uy[lane];
      rate_[kUx][index][lane] = -bend * uy[lane];
      rate_[kUy][index][lane] = bend * ux[lane];
      rate_[kTime][index][lane] = slowness[lane];
    }
  }

  template <int Count>
  double increment(const double* weights, Component component, int lane) const {
    double sum = weights[0] * rate_[component][0][lane];
#pragma GCC unroll 8
    for (int j = 1; j < Count; ++j) sum += weights[j] * rate_[component][j][lane];
    return packet_.step[lane] * sum;
  }

  template <int Index>
  void stage() {
#pragma omp simd
    for (int lane = 0; lane < Width; ++lane) {
      x_[lane] = packet_.x[lane] + increment<Index>(kTableau[Index], kX, lane);
      y_[lane] = packet_.y[lane] + increment<Index>(kTableau[Index], kY, lane);
      ux_[lane] = packet_.ux[lane] + increment<Index>(kTableau[Index], kUx, lane);
      uy_[lane] = packet_.uy[lane] + increment<Index>(kTableau[Index], kUy, lane);
    }
    sample(settings_, x_, y_, field_);
    set_rates(Index, ux_, uy_, field_.slowness, field_.gx, field_.gy);
  }

  // The gap between the orders 5 and 4, in units of the tolerance.
  void measure_error() {
    const double per_size = 1 / settings_.size;
    const double per_tolerance = 1 / settings_.tolerance;
#pragma omp simd
    for (int lane = 0; lane < Width; ++lane) {
      const auto gap = [&](Component part) {
        return magnitude(increment<kStages>(kErrorWeights, part, lane));
      };
      const double shift = gap(kX) + gap(kY) + gap(kTime) / packet_.slowness[lane];
      error_[lane] = at_most((shift * per_size + gap(kUx) + gap(kUy)) * per_tolerance, 1e4);
    }
  }

  void keep_or_reject() {
#pragma omp simd
    for (int lane = 0; lane < Width; ++lane) {
      const bool kept = error_[lane] <= 1;
      const auto update = [kept](double& value, double fresh) { value = kept ? fresh : value; };
      // One Newton step back to unit length.
      const double shrink = 1.5 - 0.5 * (ux_[lane] * ux_[lane] + uy_[lane] * uy_[lane]);
      update(packet_.time[lane],
             packet_.time[lane] + increment<kStages - 1>(kTableau[kStages - 1], kTime, lane));
      update(packet_.x[lane], x_[lane]);
      update(packet_.y[lane], y_[lane]);
      update(packet_.ux[lane], shrink * ux_[lane]);
      update(packet_.uy[lane], shrink * uy_[lane]);
      update(packet_.slowness[lane], field_.slowness[lane]);
      update(packet_.gx[lane], field_.gx[lane]);
      update(packet_.gy[lane], field_.gy[lane]);
      packet_.taken[lane] = kept ? packet_.step[lane] : 0;

      // The power -3/16 stands in for -1/5, since square roots vectorise and pow does not.
      const double fourth_root = root(root(at_least(error_[lane], 1e-5)));
      packet_.step[lane] *= kSafety * root(root(fourth_root)) / fourth_root;
    }
  }

  double rate_[kComponents][kStages][Width];
  double x_[Width];
  double y_[Width];
  double ux_[Width];
  double uy_[Width];
  double error_[Width];
  Samples<Width> field_;
  const StepSettings settings_;
  Packet& packet_;
};

void evaluate(const StepSettings& settings, Packet& packet) {
  Samples<kLanes> field;
  sample(settings, packet.x, packet.y, field);
  for (int lane = 0; lane < kLanes; ++lane) {
    packet.slowness[lane] = field.slowness[lane];
    packet.gx[lane] = field.gx[lane];
    packet.gy[lane] = field.gy[lane];
  }
}

void advance(const StepSettings& settings, Packet& packet, int active) {
  if (active > kLanes / 2) {
    Step<kLanes>(settings, packet).run();
  } else if (active > kLanes / 4) {
    Step<kLanes / 2>(settings, packet).run();
  } else {
    Step<kLanes / 4>(settings, packet).run();
  }
}

}  // namespace

Kernel kernel() { return {evaluate, advance}; }

}  // namespace bentray::BENTRAY_KERNEL
// NOLINTEND(modernize-avoid-c-arrays)
