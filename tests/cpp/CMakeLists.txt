add_executable(bentray_tests
  harness.cpp
  test_domain.cpp
  test_field.cpp
  test_marching.cpp
  test_ray_matrix.cpp
  test_rays.cpp
  test_runtime.cpp
)
target_link_libraries(bentray_tests PRIVATE bentray_core)

# Each file is one test to ctest.
get_target_property(files bentray_tests SOURCES)
list(FILTER files INCLUDE REGEX "^test_")
foreach(file IN LISTS files)
  add_test(NAME ${file} COMMAND bentray_tests ${file})
endforeach()
