#include "ground/routes.hpp"

#include <algorithm>
#include <cmath>

namespace bentray {
namespace {

constexpr int kRows = RouteMesh::kRows;
constexpr float kNever = 1e30F;
constexpr int kColumnsACell = 2;
// Few diving waves go deeper than this share of their offset, and bending takes those on down.
constexpr double kDeepestDive = 0.35;
// In depths of an interface: a wave that meets it at 70 degrees lands this far aside.
constexpr double kFarthestCrossing = 2.75;
constexpr int kNearColumns = 2;
constexpr int kAtSource = -1;
constexpr int kUnasked = -2;

RouteMesh::Column filled(float value) {
  RouteMesh::Column column;
  column.fill(value);
  return column;
}

std::array<float, 3> quadratic_form(const Anisotropy& of) {
  const double spread = of.kind == Anisotropy::kNone ? 0 : of.ratio * of.ratio - 1;
  return {static_cast<float>(1 + spread * of.y * of.y),
          static_cast<float>(-2 * spread * of.x * of.y),
          static_cast<float>(1 + spread * of.x * of.x)};
}

}  // namespace

RouteMesh::RouteMesh(const Ground& ground, const std::vector<Point>& sensors, double longest_offset,
                     const Execution& execution)
    : ground_(ground),
      columns_(kColumnsACell * (ground.knots - 3) + 1),
      step_(ground.spacing / kColumnsACell),
      form_(quadratic_form(ground.anisotropy)),
      layers_(ground.layers()),
      layer_of_(sensors.size()),
      slowness_at_(sensors.size()),
      access_(sensors.size() * layers_.size()) {
  const LayerKernel kernel = BENTRAY_KERNEL_FOR(execution.instruction_set(), layer_kernel());
  for (int index = 0; index < ground.layers(); ++index) lay_nodes(index, longest_offset, kernel);
  const std::size_t joins = kStrides.size() * layers_.size();
  execution.for_each(joins + sensors.size(), [&](std::size_t i, int /*worker*/) {
    if (i < joins) return join_nodes(layers_[i / kStrides.size()], i % kStrides.size());
    connect(i - joins, sensors[i - joins], kernel);
  });
}

float RouteMesh::Layer::mean_slowness(int one, int other) const {
  const auto [first, last] = std::minmax(one, other);
  return static_cast<float>((slowness_sums[last + 1] - slowness_sums[first]) / (last + 1 - first));
}

float RouteMesh::length(float run, float rise) const {
  return std::sqrt(form_[0] * run * run + rise * (form_[1] * run + form_[2] * rise));
}

// The rows lie closest just under the top, where head waves run and the speed changes fastest.
void RouteMesh::lay_nodes(int index, double longest_offset, LayerKernel kernel) {
  Layer& layer = layers_[index];
  std::vector<double> tops(columns_);
  for (int i = 0; i < columns_; ++i) {
    tops[i] = ground_.top(index, i * step_).value;
    layer.deepest_top = std::max(layer.deepest_top, ground_.top(0, i * step_).value - tops[i]);
  }
  // Where the speed does not rise with depth, a wave dives only to cut under a hump.
  const auto [lowest, highest] = std::minmax_element(tops.begin(), tops.end());
  const double dive = kDeepestDive * longest_offset;
  const double reach = step_ + (ground_.rows > 1 ? dive : std::min(*highest - *lowest, dive));

  layer.heights.resize(columns_);
  layer.slowness.resize(columns_);
  layer.slowness_sums.assign(columns_ + 1, 0);
  const LayerTable table = ground_.table(index);
  for (int i = 0; i < columns_; ++i) {
    const bool is_last = index + 1 == ground_.layers();
    const double depth = is_last ? reach : tops[i] - ground_.top(index + 1, i * step_).value;
    std::array<Point, kRows> points;
    std::array<LayerSample, kRows> samples{};
    for (int row = 0; row < kRows; ++row) {
      points[row] = {i * step_, tops[i] - depth * row * row / ((kRows - 1) * (kRows - 1))};
    }
    kernel(table, points.data(), kRows, samples.data());
    double sum = 0;
    for (int row = 0; row < kRows; ++row) {
      layer.heights[i][row] = static_cast<float>(points[row].y);
      layer.slowness[i][row] = static_cast<float>(samples[row].slowness);
      if (row > 0) sum += (row - 0.5) * (samples[row - 1].slowness + samples[row].slowness);
    }
    layer.slowness_sums[i + 1] = layer.slowness_sums[i] + sum / ((kRows - 1) * (kRows - 1));
  }
}

void RouteMesh::join_nodes(Layer& layer, std::size_t stride) const {
  const int apart = kStrides[stride];
  const auto run = static_cast<float>(apart * step_);
  std::vector<Edges>& rightward = layer.edges[0][stride];
  std::vector<Edges>& leftward = layer.edges[1][stride];
  rightward.resize(std::max(columns_ - apart, 0));
  leftward.resize(rightward.size());
  for (std::size_t i = 0; i < rightward.size(); ++i) {
    const Column heights = layer.heights[i + apart];
    const Column slowness = layer.slowness[i + apart];
    for (int from = 0; from < kRows; ++from) {
      const float height = layer.heights[i][from];
      const float own = layer.slowness[i][from];
      Column times;
      for (int to = 0; to < kRows; ++to) {
        times[to] = 0.5F * (own + slowness[to]) * length(run, heights[to] - height);
      }
      rightward[i][from] = times;
      for (int to = 0; to < kRows; ++to) leftward[i][to][from] = times[to];
    }
  }
}

void RouteMesh::connect(std::size_t sensor, Point at, LayerKernel kernel) {
  const int own = layer_of_[sensor] = ground_.layer_at(at);
  LayerSample sample{};
  kernel(ground_.table(own), &at, 1, &sample);
  slowness_at_[sensor] = sample.slowness;
  const auto from_sensor = [&](int column, float height) {
    return length(static_cast<float>(column * step_ - at.x), height - static_cast<float>(at.y));
  };

  for (int index = own; index < ground_.layers(); ++index) {
    const Layer& layer = layers_[index];
    Access& access = access_[sensor * layers_.size() + index];
    // The odd fraction keeps a sensor that stands on a column from tipping its run either way.
    const double aside = index == own ? 0 : kFarthestCrossing * layer.deepest_top / step_;
    const double reach = aside + kNearColumns + 1 / M_PI;
    const auto column_at = [&](double place) {
      return static_cast<int>(std::clamp(place, 0.0, columns_ - 1.0));
    };
    access.first = column_at(std::ceil(at.x / step_ - reach));
    access.times.assign(column_at(std::floor(at.x / step_ + reach)) - access.first + 1,
                        filled(kNever));
    access.crossed.resize(access.times.size());

    for (std::size_t j = 0; j < access.times.size(); ++j) {
      const int column = access.first + static_cast<int>(j);
      const Column& heights = layer.heights[column];
      Column& times = access.times[j];
      if (index == own) {
        for (int row = 0; row < kRows; ++row) {
          const float mean = static_cast<float>(sample.slowness) + layer.slowness[column][row];
          times[row] = 0.5F * mean * from_sensor(column, heights[row]);
        }
        continue;
      }
      const Layer& above = layers_[index - 1];
      if (index == own + 1) {
        times[0] = above.mean_slowness(column, column) * from_sensor(column, heights[0]);
        continue;
      }
      const Access& earlier = this->access(sensor, index - 1);
      for (std::size_t i = 0; i < earlier.times.size(); ++i) {
        const int crossed = earlier.first + static_cast<int>(i);
        const float leg = length(static_cast<float>((column - crossed) * step_),
                                 heights[0] - above.heights[crossed][0]);
        const float mean = above.mean_slowness(crossed, column);
        if (const float time = earlier.times[i][0] + mean * leg; time < times[0]) {
          times[0] = time;
          access.crossed[j] = crossed;
        }
      }
    }
  }
}

const RouteMesh::Edges& Sweep::edges_to(int column, std::size_t stride) const {
  const auto& edges = mesh_->layer(layer_).edges[direction_ > 0 ? 0 : 1][stride];
  return edges[direction_ > 0 ? column - RouteMesh::kStrides[stride] : column];
}

void Sweep::run(const RouteMesh& mesh, std::size_t source, int layer, int direction, int last) {
  mesh_ = &mesh;
  source_ = source;
  layer_ = layer;
  direction_ = direction;
  const RouteMesh::Access& access = mesh.access(source, layer);
  const int seeds = static_cast<int>(access.times.size());
  first_ = direction > 0 ? access.first : access.first + seeds - 1;
  last_ = last;
  times_.resize(mesh.columns());
  before_.resize(times_.size() * kRows);
  for (int column = first_; covers(column); column += direction) {
    const int seed = column - access.first;
    RouteMesh::Column best = seed >= 0 && seed < seeds ? access.times[seed] : filled(kNever);
    for (std::size_t stride = 0; stride < RouteMesh::kStrides.size(); ++stride) {
      const int earlier = column - direction * RouteMesh::kStrides[stride];
      if (!covers(earlier)) continue;
      const RouteMesh::Edges& edges = edges_to(column, stride);
      for (int from = 0; from < kRows; ++from) {
        const float start = times_[earlier][from];
#pragma omp simd
        for (int to = 0; to < kRows; ++to) {
          const float time = start + edges[from][to];
          best[to] = time < best[to] ? time : best[to];
        }
      }
    }
    times_[column] = best;
    std::fill_n(&before_[static_cast<std::size_t>(column) * kRows], kRows, kUnasked);
  }
}

Sweep::Exit Sweep::exit_to(std::size_t receiver) const {
  const RouteMesh::Access& access = mesh_->access(receiver, layer_);
  const int rows = mesh_->layer_of(receiver) == layer_ ? kRows : 1;
  Exit best{kNever, -1, 0};
  for (std::size_t j = 0; j < access.times.size(); ++j) {
    const int column = access.first + static_cast<int>(j);
    if (!covers(column)) continue;
    for (int row = 0; row < rows; ++row) {
      const float time = times_[column][row] + access.times[j][row];
      if (time < best.time) best = {time, column, row};
    }
  }
  return best;
}

int Sweep::before(int column, int row) {
  int& known = before_[static_cast<std::size_t>(column) * kRows + row];
  if (known != kUnasked) return known;
  for (std::size_t stride = 0; stride < RouteMesh::kStrides.size(); ++stride) {
    const int earlier = column - direction_ * RouteMesh::kStrides[stride];
    if (!covers(earlier)) continue;
    const RouteMesh::Edges& edges = edges_to(column, stride);
    for (int from = 0; from < kRows; ++from) {
      if (times_[earlier][from] + edges[from][row] <= times_[column][row]) {
        return known = earlier * kRows + from;
      }
    }
  }
  return known = kAtSource;
}

// From the wave's own layer up to the sensor's.
void Sweep::crossings(std::size_t sensor, int column, std::vector<double>& places) const {
  places.clear();
  for (int layer = layer_; layer > mesh_->layer_of(sensor); --layer) {
    places.push_back(column * mesh_->step());
    const RouteMesh::Access& access = mesh_->access(sensor, layer);
    column = access.crossed[column - access.first];
  }
}

void Sweep::route(std::size_t receiver, Exit exit, Route& route) {
  crossings(receiver, exit.column, route.up);
  route.along.clear();
  int column = exit.column;
  for (int node = column * kRows + exit.row; node != kAtSource;
       node = before(column, node % kRows)) {
    column = node / kRows;
    route.along.push_back(
        {column * mesh_->step(), mesh_->layer(layer_).heights[column][node % kRows]});
  }
  std::reverse(route.along.begin(), route.along.end());
  crossings(source_, column, route.down);
  std::reverse(route.down.begin(), route.down.end());
}

}  // namespace bentray
