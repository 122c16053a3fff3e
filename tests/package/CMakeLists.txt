# A project of someone else's, which uses the installed library.
cmake_minimum_required(VERSION 3.25)
project(Outside CXX)
find_package(Storyboard REQUIRED)
add_executable(outside outside.cpp)
target_link_libraries(outside PRIVATE Storyboard::client)
add_executable(local local.cpp)
target_include_directories(local PRIVATE ${ARROW_INCLUDE})  # for arrow/c/abi.h
target_link_libraries(local PRIVATE Storyboard::storyboard)
