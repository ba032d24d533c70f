// The ray matrix, its products, and the nearest-geodesic backprojection, for a fan.
#include <numeric>

#include "fans/backprojection.hpp"
#include "fans/fan.hpp"
#include "scene.hpp"
#include "solver/ray_matrix.hpp"

namespace bentray::bench {
namespace {

struct TracedFan : Scene {
  explicit TracedFan(const benchmark::State& state)
      : Scene(state),
        launches(inward_fan(sized(100, 24), sized(50, 12))),
        arrivals(trace_fan(field, disk, launches, {1e-6, true}, execution)) {}

  [[nodiscard]] RayMatrix matrix() const {
    return {field.grid(), field.interpolation(), arrivals.size(),
            [this](std::size_t row, RowBuilder& builder) { builder.add_path(arrivals[row].path); },
            execution};
  }

  void require_total_time(double total) const {
    double wanted = 0;
    for (const Arrival& ray : arrivals) wanted += exact_time(ray.path.front(), ray.path.back());
    require_near(total, wanted, 1e-3);
  }

  std::vector<Launch> launches;
  std::vector<Arrival> arrivals;
};

void ray_matrix_assembly(benchmark::State& state) {
  const TracedFan fan(state);
  for ([[maybe_unused]] auto turn : state) benchmark::DoNotOptimize(fan.matrix().rows());
  const std::vector<double> times = fan.matrix().apply(fan.field.nodes().data(), fan.execution);
  fan.require_total_time(std::accumulate(times.begin(), times.end(), 0.0));
  report_per(state, "ray", static_cast<double>(times.size()));
}
BENCHMARK(ray_matrix_assembly)->Apply(each_field);

void ray_operator(benchmark::State& state) {
  const TracedFan fan(state);
  const RayMatrix matrix = fan.matrix();
  std::vector<double> times;
  for ([[maybe_unused]] auto turn : state) {
    times = matrix.apply(fan.field.nodes().data(), fan.execution);
  }
  fan.require_total_time(std::accumulate(times.begin(), times.end(), 0.0));
  report_per(state, "ray", static_cast<double>(matrix.rows()));
}
BENCHMARK(ray_operator)->Apply(each_field);

void ray_transpose(benchmark::State& state) {
  const TracedFan fan(state);
  const RayMatrix matrix = fan.matrix();
  const std::vector<double> ones(matrix.rows(), 1.0);
  std::vector<double> image;
  for ([[maybe_unused]] auto turn : state) image = matrix.transpose(ones.data(), fan.execution);
  fan.require_total_time(
      std::inner_product(image.begin(), image.end(), fan.field.nodes().begin(), 0.0));
  report_per(state, "ray", static_cast<double>(matrix.rows()));
}
BENCHMARK(ray_transpose)->Apply(each_field);

void nearest_geodesic_backprojection(benchmark::State& state) {
  const TracedFan fan(state);
  const FanLayout layout(kCentre, 1, fan.launches);
  std::vector<Point> points;
  const int count = sized(346, 10);
  for (int i = 0; i < count; ++i) {
    points.push_back(kCentre + 0.9 * std::sqrt((i + 0.5) / count) * heading(2.4 * i));
  }
  Backprojection found;
  for ([[maybe_unused]] auto turn : state) {
    found = backprojection(layout, fan.arrivals, points, sized(100, 24), Determinant::kOne,
                           fan.execution);
  }
  // At each point the weights make up one turn.
  require_near(std::accumulate(found.weights.begin(), found.weights.end(), 0.0) / count, 2 * kPi,
               1e-2);
  report_per(state, "point", count);
}
BENCHMARK(nearest_geodesic_backprojection)->Apply(each_field);

}  // namespace
}  // namespace bentray::bench
