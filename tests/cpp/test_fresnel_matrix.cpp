#include <cmath>
#include <cstdint>
#include <vector>

#include "media.hpp"
#include "waves/fresnel_matrix.hpp"

namespace bentray::testing {
namespace {

constexpr std::size_t kSensors = 13;

// A uniform medium on a lattice that fills no tile evenly, with one point that no wave reaches.
template <std::size_t D>
FresnelMatrix all_pairs(const Shape<D>& grid, const Shape<D>& lattice, const Execution& execution) {
  Random random(1);
  std::vector<float> times;
  for (std::size_t sensor = 0; sensor < kSensors; ++sensor) {
    std::array<double, D> place{};
    for (double& share : place) share = sensor == 0 ? 0 : random.uniform(0, 1);
    for_each_index(lattice, [&](std::size_t point, const Shape<D>& index) {
      double square = 0;
      for (std::size_t k = 0; k < D; ++k) {
        const double share = static_cast<double>(index[k]) / static_cast<double>(lattice[k] - 1);
        square += std::pow((share - place[k]) * static_cast<double>(grid[k] - 1), 2);
      }
      times.push_back(point == 7 ? INFINITY : static_cast<float>(std::sqrt(square)));
    });
  }
  std::vector<std::int32_t> ends;
  std::vector<double> lengths;
  for (std::size_t pair = 0; pair < kSensors * kSensors; ++pair) {
    ends.push_back(static_cast<std::int32_t>(pair / kSensors));
    ends.push_back(static_cast<std::int32_t>(pair % kSensors));
    lengths.push_back(pair / kSensors == pair % kSensors ? 0 : 10);
  }
  const std::vector<double> ones(size_of(grid), 1);
  std::array<double, D> spacing{};
  spacing.fill(1);
  return {FresnelInput<D>{grid, spacing, ones.data(), lattice, ones.data(), kSensors, times.data(),
                          lengths.size(), ends.data(), lengths.data(), 0.3, 0.25},
          execution};
}

void check_round_trip(const FresnelMatrix& matrix, const Execution& execution) {
  Random random(2);
  std::vector<double> nodes(matrix.nodes());
  std::vector<Float4> images(matrix.nodes());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    nodes[i] = random.uniform(-1, 1);
    images[i].lanes = Lanes4{1, 0, static_cast<float>(nodes[i]), 0};
  }
  std::vector<Float4> products(matrix.rows());
  std::vector<Float4> sums;
  const auto reply = [&](std::size_t row, Float4 product, Float4* count) {
    count->lanes += 1;
    return products[row] = product;
  };
  matrix.round_trip(images.data(), reply, 1, sums, execution);
  const std::vector<Float4> alone = matrix.products(images.data(), execution);
  matrix.to_nodes(sums.data(), images.data());

  const std::vector<double> times = matrix.apply(nodes.data(), execution);
  const std::vector<double> back = matrix.transpose(times.data(), execution);
  for (std::size_t row = 0; row < matrix.rows(); ++row) {
    CHECK_NEAR(products[row].lanes[0], row % (kSensors + 1) == 0 ? 0 : 10, 1e-4);
    CHECK_NEAR(products[row].lanes[2], times[row], 1e-4);
    CHECK(alone[row].lanes[2] == products[row].lanes[2]);
  }
  for (std::size_t i = 0; i < nodes.size(); ++i) CHECK_NEAR(images[i].lanes[2], back[i], 1e-4);
  CHECK(sums[matrix.columns()].lanes[3] == static_cast<float>(matrix.rows()));
}

TEST(the_solvers_round_trip_is_the_product_and_its_transpose) {
  for (const InstructionSet set : available_instruction_sets()) {
    const Execution execution(2, {}, set);
    check_round_trip(all_pairs<2>({31, 22}, {31, 22}, execution), execution);
    check_round_trip(all_pairs<2>({31, 22}, {17, 2}, execution), execution);
    check_round_trip(all_pairs<3>({13, 12, 11}, {13, 7, 9}, execution), execution);
  }
}

}  // namespace
}  // namespace bentray::testing
