add_executable(storyboard_load load.cc)
target_link_libraries(storyboard_load PRIVATE storyboard::client)
storyboard_warnings(storyboard_load)
