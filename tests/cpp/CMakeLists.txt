add_executable(bentray_tests
  harness.cpp
  test_domain.cpp
  test_field.cpp
  test_fresnel_matrix.cpp
  test_marching.cpp
  test_ray_matrix.cpp
  test_rays.cpp
  test_runtime.cpp
  test_volume.cpp
)
target_link_libraries(bentray_tests PRIVATE bentray_core)

# Each file is one test to ctest.
get_target_property(files bentray_tests SOURCES)
list(FILTER files INCLUDE REGEX "^test_")
foreach(file IN LISTS files)
  add_test(NAME ${file} COMMAND bentray_tests ${file})
endforeach()

# The linker may use a weak function from an AVX kernel for the whole program.
if(BENTRAY_IS_X86 AND NOT APPLE)
  add_test(NAME kernels_share_no_function
    COMMAND ${CMAKE_NM} $<TARGET_OBJECTS:bentray_avx2> $<TARGET_OBJECTS:bentray_avx512>
    COMMAND_EXPAND_LISTS)
  set_tests_properties(kernels_share_no_function PROPERTIES FAIL_REGULAR_EXPRESSION " W _Z")
endif()
