cmake_minimum_required(VERSION 3.20)
project(bentray LANGUAGES CXX)

option(BENTRAY_PYTHON "Build the Python extension" ${SKBUILD})
option(BENTRAY_OPENMP "Use threads if the compiler has OpenMP" ON)
option(BENTRAY_WERROR "Make compiler warnings errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "bentray uses the vector types of GCC and Clang. Build it with one of those.")
endif()
# Neither of the math flags changes a value; both let loops vectorise.
add_compile_options(-Wall -Wextra -fno-math-errno -fno-trapping-math -fopenmp-simd)
if(BENTRAY_WERROR)
  add_compile_options(-Werror)
endif()

add_subdirectory(cpp)
