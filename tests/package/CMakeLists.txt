# A project of someone else's, which uses the installed client.
cmake_minimum_required(VERSION 3.25)
project(Outside CXX)
find_package(Storyboard REQUIRED)
add_executable(outside outside.cpp)
target_link_libraries(outside PRIVATE Storyboard::client)
