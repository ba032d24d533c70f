add_library(bentray_core STATIC
  arrivals/first_arrivals.cpp
  arrivals/gather.cpp
  arrivals/lattice_choice.cpp
  arrivals/plan.cpp
  fans/backprojection.cpp
  fans/fan.cpp
  fans/fan_derivative.cpp
  fans/fan_layout.cpp
  fans/jacobi.cpp
  fans/phase.cpp
  field/feature_distance.cpp
  field/field.cpp
  field/outside_domain.cpp
  field/spline.cpp
  field/variation.cpp
  geometry/corners.cpp
  geometry/disk.cpp
  geometry/edge_slabs.cpp
  geometry/face_tree.cpp
  geometry/polygon.cpp
  geometry/self_crossing.cpp
  geometry/solid.cpp
  ground/ground.cpp
  ground/ground_arrivals.cpp
  ground/refractor.cpp
  ground/routes.cpp
  marching/descent.cpp
  marching/lattice.cpp
  marching/marcher.cpp
  marching/small_graph.cpp
  metric/metric.cpp
  paths/bender.cpp
  paths/chain.cpp
  paths/path.cpp
  paths/row.cpp
  runtime/cpu_quota.cpp
  runtime/execution.cpp
  runtime/instruction_set.cpp
  shooting/aimer.cpp
  shooting/dense_output.cpp
  shooting/linker.cpp
  shooting/paraxial.cpp
  shooting/ray.cpp
  shooting/shooter.cpp
  solver/data_term.cpp
  solver/multilevel.cpp
  solver/normal_equations.cpp
  solver/packed_rows.cpp
  solver/ray_matrix.cpp
  solver/stencil.cpp
  waves/band.cpp
  waves/fresnel_matrix.cpp
  waves/time_maps.cpp
)
target_include_directories(bentray_core PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})

# A ray must get the same bits in a packet of any width. Left free, Clang fuses different products
# in each; GCC before version 14 fuses none unless it is left free.
set(fusing -ffp-contract=$<IF:$<CXX_COMPILER_ID:GNU>,fast,on>)

# The kernel sources, built once for each instruction set in a namespace of its own. Link-time
# optimisation stays off, so that no AVX code can leak into what every processor runs.
function(add_kernel name)
  add_library(bentray_${name} OBJECT shooting/dormand_prince.cpp marching/upwind.cpp
    field/field_kernel.cpp ground/ground_kernel.cpp solver/row_kernel.cpp waves/tile_kernel.cpp)
  target_include_directories(bentray_${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_definitions(bentray_${name} PRIVATE BENTRAY_KERNEL=${name})
  target_compile_options(bentray_${name} PRIVATE -fno-lto ${fusing} ${ARGN})
  target_sources(bentray_core PRIVATE $<TARGET_OBJECTS:bentray_${name}>)
endfunction()

add_kernel(portable)
include(CheckCXXSourceCompiles)
check_cxx_source_compiles("#ifndef __x86_64__\n#error\n#endif\nint main() {}" BENTRAY_IS_X86)
if(BENTRAY_IS_X86)
  add_kernel(avx2 -mavx2 -mfma)
  add_kernel(avx512 -mavx512f -mavx512dq -mavx512vl -mfma -mprefer-vector-width=512)
  target_compile_definitions(bentray_core PRIVATE BENTRAY_X86_KERNELS)
endif()

find_package(Threads REQUIRED)
target_link_libraries(bentray_core PUBLIC Threads::Threads)
if(BENTRAY_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
endif()
if(BENTRAY_OPENMP AND OpenMP_CXX_FOUND)
  target_link_libraries(bentray_core PRIVATE OpenMP::OpenMP_CXX)
else()
  message(WARNING "Building without OpenMP: bentray will run on one thread.")
endif()

if(BENTRAY_PYTHON)
  set(PYBIND11_FINDPYTHON ON)
  find_package(pybind11 CONFIG REQUIRED)
  pybind11_add_module(_core NO_EXTRAS
    bindings/domains.cpp
    bindings/fan.cpp
    bindings/ground.cpp
    bindings/model.cpp
    bindings/module.cpp
    bindings/operators.cpp
    bindings/rays.cpp
    bindings/solver.cpp
    bindings/waves.cpp
  )
  target_link_libraries(_core PRIVATE bentray_core)
  install(TARGETS _core DESTINATION bentray)
endif()
