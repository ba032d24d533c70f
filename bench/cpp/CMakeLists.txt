find_package(benchmark REQUIRED)
add_executable(bentray_bench engines.cpp kernel.cpp operators.cpp)
target_link_libraries(bentray_bench PRIVATE bentray_core benchmark::benchmark_main)

add_test(NAME benchmarks COMMAND bentray_bench --benchmark_min_time=0)
set_tests_properties(benchmarks PROPERTIES ENVIRONMENT BENTRAY_BENCH_TINY=1)

set_source_files_properties(kernel.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)
