# Provides Storyboard::storyboard, and the same as Storyboard::client.
include(CMakeFindDependencyMacro)
find_dependency(PkgConfig)
pkg_check_modules(thrift REQUIRED QUIET IMPORTED_TARGET thrift)
include(${CMAKE_CURRENT_LIST_DIR}/StoryboardTargets.cmake)
if(NOT TARGET Storyboard::client)
  add_library(Storyboard::client ALIAS Storyboard::storyboard)
endif()
