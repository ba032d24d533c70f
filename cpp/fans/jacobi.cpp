#include "fans/jacobi.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "field/variation.hpp"

namespace bentray {
namespace {

// At a grazing exit the derivative is infinite.
constexpr double kLeastExitCosine = 1e-6;

// The coefficients of the linearised ray equation at one point of the ray.
struct Station {
  Place place;
  Point left;
  double per_slowness;
  double curvature;
  double focusing;
  double drag;
  double excess;  // zero where the gradient that steers is the slowness's own
};

Station station_at(const RayState& state, const Field& field) {
  const Place place = field.grid().place(state.position);
  const Expansion here = expand(field, place);
  const Point left = left_of(state.direction);
  const double per_slowness = 1 / here.slowness;
  const double curvature = dot(left, here.gradient) * per_slowness;
  const double across = dot(left, left.x * here.gradient_by_x + left.y * here.gradient_by_y);
  return {place,
          left,
          per_slowness,
          curvature,
          (across - curvature * dot(left, here.slope)) * per_slowness - curvature * curvature,
          dot(state.direction, here.gradient) * per_slowness,
          dot(left, here.slope - here.gradient)};
}

// What a unit shift, and a unit turn, of the ray here would add to its time.
struct Adjoint {
  double per_shift;
  double per_turn;

  // One step of two-point Gauss collocation toward the launch. Returns per_turn at the stations.
  std::array<double, 2> step_back(const Station& a, const Station& b, double h) {
    const auto integral = [h](Point f) {
      return h * Point{0.25 * f.x + (0.25 - kGaussOffset) * f.y,
                       (0.25 + kGaussOffset) * f.x + 0.25 * f.y};
    };
    // Each Point here holds a quantity at the two stations. The equation is linear, so the
    // implicit step is one 2 x 2 system.
    const auto residual = [&](Point turn) {
      const Point shift = integral({a.focusing * turn.x, b.focusing * turn.y});
      return turn - integral(shift - Point{a.drag * turn.x, b.drag * turn.y});
    };
    const Point unforced = Point{per_shift, per_shift} + integral({a.excess, b.excess});
    const Point known = Point{per_turn, per_turn} + integral(unforced);
    const Point first = residual({1, 0});
    const Point second = residual({0, 1});
    const Point turn =
        (1 / cross(first, second)) * Point{cross(known, second), cross(first, known)};
    const Point pull{a.focusing * turn.x, b.focusing * turn.y};
    const Point shift = unforced + integral(pull);

    per_shift += 0.5 * h * (pull.x + a.excess + pull.y + b.excess);
    per_turn += 0.5 * h * (shift.x - a.drag * turn.x + shift.y - b.drag * turn.y);
    return {turn.x, turn.y};
  }
};

Adjoint adjoint_at_exit(const RayState& exit, const Field& field, const Domain& domain) {
  // The depth is exact near the outline, so its differences give the normal.
  const auto fall = [&](Point along) {
    const Point step = (1e-6 * domain.size()) * along;
    return domain.depth(exit.position - step) - domain.depth(exit.position + step);
  };
  const Point outward = unit({fall(exit.direction), fall(left_of(exit.direction))});
  return {-field.slowness(exit.position) * outward.y / std::max(outward.x, kLeastExitCosine), 0};
}

SensitivePoint sensitivity_at(const Station& station, double per_turn, double weight) {
  const double lever = weight * per_turn * station.per_slowness;
  return {station.place, weight - lever * station.curvature, lever * station.left};
}

// Chords only find where the ray changes cell; the quadrature points lie on the ray itself.
int chords_in_step(const Knot& from, const Knot& to, const Grid& grid, double tolerance) {
  const double length = to.length - from.length;
  const double bend = std::max(norm(from.bend()), norm(to.bend()));
  const double longest = 150 * std::sqrt(std::sqrt(tolerance)) * smallest(grid.spacing);
  const double for_order = std::min(std::ceil(length / longest), 4096.0);
  return std::max(chord_count(length, bend, 10 * tolerance), static_cast<int>(for_order));
}

}  // namespace

std::vector<SensitivePoint> sensitivities(const Ray& ray, const Field& field, const Domain& domain,
                                          double tolerance) {
  std::vector<SensitivePoint> points;
  points.reserve(8 * ray.size());
  RayState later = ray.exit(domain);
  Adjoint adjoint = adjoint_at_exit(later, field, domain);

  for (const Knot* to = ray.end() - 1; to != ray.begin(); --to) {
    const Knot& from = to[-1];
    for (int left = chords_in_step(from, *to, field.grid(), tolerance); left > 0; --left) {
      const double chord = (later.length - from.length) / left;
      const RayState earlier = dense_output(from, *to, later.length - chord);

      // Within one cell every coefficient is smooth.
      for_each_piece(field.grid(), later.position, earlier.position, [&](const Piece& piece) {
        std::array<Station, 2> stations{};
        int count = 0;
        for_each_gauss_point(piece, [&](const Place& /*place*/, double at, double /*share*/) {
          stations[count++] = station_at(dense_output(from, *to, later.length - at * chord), field);
        });
        const double length = piece.share * chord;
        const auto per_turn = adjoint.step_back(stations[0], stations[1], length);
        points.push_back(sensitivity_at(stations[0], per_turn[0], 0.5 * length));
        points.push_back(sensitivity_at(stations[1], per_turn[1], 0.5 * length));
      });
      later = earlier;
    }
  }
  return points;
}

}  // namespace bentray
