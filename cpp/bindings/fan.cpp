#include "bindings/convert.hpp"
#include "operators/fan_derivative.hpp"

namespace bentray::bindings {
namespace {

std::shared_ptr<RayMatrix> derivative(const std::shared_ptr<Field>& field,
                                      const std::shared_ptr<Domain>& domain, const Doubles& points,
                                      const Doubles& directions, double tolerance, int threads) {
  if (!field || !domain) throw py::value_error("The field or the domain is missing.");
  const std::vector<Launch> launches = launches_of(points, directions);
  return released(threads, [&](const Execution& execution) {
    return std::make_shared<RayMatrix>(
        fan_derivative(field, domain, launches, tolerance, execution));
  });
}

}  // namespace

void bind_fan(py::module_& module) { module.def("fan_derivative", &derivative); }

}  // namespace bentray::bindings
