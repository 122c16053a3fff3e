cmake_minimum_required(VERSION 3.25)

# Whoever lacks this has not come through ./run, and likely lacks the rest too.
find_program(THRIFT_COMPILER thrift)
if(NOT THRIFT_COMPILER)
  execute_process(COMMAND bash -c "source scripts/install.sh && packages_for build"
                  WORKING_DIRECTORY ${CMAKE_CURRENT_LIST_DIR} OUTPUT_VARIABLE packages)
  message(FATAL_ERROR "Storyboard is compiled against some libraries. On Debian 12, first run\n"
                      "  sudo apt install ${packages}")
endif()

project(Storyboard VERSION 0.3.0 LANGUAGES CXX)

option(STORYBOARD_TESTS "Build the tests and the benchmarks' tools" ON)
option(STORYBOARD_PARQUET "Build what needs Apache Arrow: Parquet, and AWS's profiles and roles" ON)
option(STORYBOARD_PYTHON "Build the engine for Python" OFF)
option(STORYBOARD_WARNINGS_AS_ERRORS "Fail the build on a compiler warning" OFF)
set(STORYBOARD_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined")

include(GNUInstallDirs)
include(cmake/toolchain.cmake)
include(cmake/dependencies.cmake)
if(STORYBOARD_PARQUET)
  include(cmake/arrow.cmake)
endif()

# A directory may link only to those above it; storyboard_library() checks its includes too.
add_subdirectory(thrift)
add_subdirectory(common)
add_subdirectory(worker)
add_subdirectory(reducer)
add_subdirectory(coordinator)
add_subdirectory(cli)
add_subdirectory(library)
if(STORYBOARD_PYTHON)
  add_subdirectory(python/engine)
endif()
include(cmake/install.cmake)

if(STORYBOARD_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench/native)
endif()
