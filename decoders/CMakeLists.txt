cmake_minimum_required(VERSION 3.18...3.31)
project(qcc_ft LANGUAGES NONE)

include(CheckLanguage)
check_language(CXX)
if(NOT CMAKE_CXX_COMPILER)
  message(FATAL_ERROR
    "qcc_ft needs a C++20 compiler (GCC 10 or Clang 12, or later), and none was found. "
    "Install one, then try again:\n"
    "  Debian, Ubuntu: sudo apt install g++ python3-dev\n"
    "  Fedora:         sudo dnf install gcc-c++ python3-devel\n"
    "  macOS:          xcode-select --install")
endif()
enable_language(CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
option(QCC_TESTS "Build kernel_test, with warnings as errors, and no Python module" OFF)
set(QCC_SANITIZE "" CACHE STRING "The sanitizers for kernel_test: address,undefined or thread")

find_package(Threads REQUIRED)
# No -march flag: each path_*.cc names its own instruction set, and one is picked at run time.
add_library(kernel STATIC
  kernel/decoder.cc
  kernel/echelon.cc
  kernel/path_avx2.cc
  kernel/path_avx512.cc
  kernel/path_portable.cc
  kernel/pieces.cc
  kernel/pool.cc
  kernel/priors.cc
  kernel/rivals.cc
  kernel/stars.cc
  kernel/strategy.cc
  kernel/stream.cc
  kernel/trellis.cc)
set_target_properties(kernel PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
target_include_directories(kernel PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(kernel PUBLIC Threads::Threads)

# -O3 builds more slowly and runs no faster. kernel/x86_lanes.h explains the vector width.
target_compile_options(kernel PRIVATE $<$<CONFIG:Release>:-O2>)
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-mprefer-vector-width=256 HAS_VECTOR_WIDTH)
if(HAS_VECTOR_WIDTH)
  target_compile_options(kernel PRIVATE -mprefer-vector-width=256)
endif()

if(QCC_SANITIZE)
  set(sanitizers -fsanitize=${QCC_SANITIZE} -fno-sanitize-recover=all)
  target_compile_options(kernel PUBLIC ${sanitizers} -g1)
  target_link_options(kernel PUBLIC ${sanitizers})
endif()

if(QCC_TESTS OR QCC_SANITIZE)
  target_compile_options(kernel PUBLIC -D_GLIBCXX_ASSERTIONS -Wall -Wextra -Werror)
  add_executable(kernel_test kernel_test.cc)
  # Each header must compile with nothing included before it.
  file(GLOB headers ${CMAKE_CURRENT_SOURCE_DIR}/kernel/*.h)
  add_custom_target(headers_alone ALL
    COMMAND ${CMAKE_CXX_COMPILER} -std=c++20 -fsyntax-only -x c++-header -w
            -I${CMAKE_CURRENT_SOURCE_DIR} ${headers})
  target_link_libraries(kernel_test PRIVATE kernel)
else()
  find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
  if(NOT Python_FOUND)
    message(FATAL_ERROR "qcc_ft needs Python's C headers. Install python3-dev (Debian, Ubuntu) "
      "or python3-devel (Fedora), then try again.")
  endif()
  find_package(nanobind CONFIG REQUIRED)
  nanobind_add_module(_kernel binding.cc)
  target_link_libraries(_kernel PRIVATE kernel)
  # Only on request: a newer compiler's new warning must not stop a user's install.
  if("$ENV{QCC_WERROR}")
    target_compile_options(kernel PUBLIC -Wall -Wextra -Werror)
  endif()
  install(TARGETS _kernel LIBRARY DESTINATION qcc_ft/decoders)
endif()
