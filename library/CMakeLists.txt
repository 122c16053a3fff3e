storyboard_library(library DIRECTORY library PUBLIC storyboard::coordinator)

# The library that is installed: the client and LocalDataset, with what they need linked in.
add_library(storyboard_shared SHARED $<TARGET_OBJECTS:storyboard_client>
            $<TARGET_OBJECTS:storyboard_library>)
# Its types grow with the IDL, so a program has to go on loading the version that it was built with.
set_target_properties(storyboard_shared PROPERTIES OUTPUT_NAME storyboard EXPORT_NAME storyboard
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
  LIBRARY_OUTPUT_DIRECTORY ${STORYBOARD_LIBRARY_DIR})
target_compile_features(storyboard_shared INTERFACE cxx_std_17)
target_include_directories(storyboard_shared INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(storyboard_shared PUBLIC PkgConfig::thrift PRIVATE storyboard::coordinator)
add_dependencies(storyboard_shared modules)
