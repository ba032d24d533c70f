#include "bindings/convert.hpp"
#include "bindings/released.hpp"
#include "runtime/execution.hpp"
#include "runtime/instruction_set.hpp"

// NOLINTNEXTLINE: the macro's expansion is not ours to style.
PYBIND11_MODULE(_core, module) {
  using namespace bentray;
  module.doc() = "The C++ core. Positions here are relative to the grid's origin.";
  module.def("has_openmp", &has_openmp);
  module.def("default_threads", [] { return usable_threads(0); });
  module.def("instruction_set", [] { return name_of(chosen_instruction_set()); });
  module.def("instruction_sets", [] {
    std::vector<std::string> names;
    for (const InstructionSet set : available_instruction_sets()) names.push_back(name_of(set));
    return names;
  });
  using bindings::StopFlag;
  pybind11::class_<StopFlag, std::shared_ptr<StopFlag>>(module, "StopFlag")
      .def(pybind11::init<>())
      .def("set", [](StopFlag& flag) { flag.is_set = true; });
  module.def("heed",
             [](std::shared_ptr<StopFlag> flag) { bindings::heeded_flag = std::move(flag); });
  bindings::bind_domains(module);
  bindings::bind_model(module);
  bindings::bind_rays(module);
  bindings::bind_solver(module);
  bindings::bind_fan(module);
  bindings::bind_ground(module);
  bindings::bind_operators(module);
  bindings::bind_waves(module);
}
