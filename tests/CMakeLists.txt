find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
find_library(LBFGSB lbfgsb REQUIRED)
include(GoogleTest)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX /tests/fuzz/)
set(STORYBOARD_TEST_FILES ".*" CACHE STRING "Of the files NAME_test.cc, those whose NAME matches are built")
set(left_out ${sources})
list(FILTER left_out INCLUDE REGEX "_test\\.cc$")
list(FILTER left_out EXCLUDE REGEX "/(${STORYBOARD_TEST_FILES})_test\\.cc$")
list(REMOVE_ITEM sources ${left_out})
join_sources(sources tests ${CMAKE_CURRENT_SOURCE_DIR})
add_executable(storyboard_tests ${sources})
target_include_directories(storyboard_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(storyboard_tests PRIVATE TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
# Optimising the tests themselves any further takes longer than running them.
target_compile_options(storyboard_tests PRIVATE -Og)
target_link_libraries(storyboard_tests PRIVATE storyboard::coordinator GTest::gtest rapidcheck
                      hwy::hwy PkgConfig::zmq ${LBFGSB})
gtest_discover_tests(storyboard_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)

add_subdirectory(fuzz)
