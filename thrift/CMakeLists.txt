set(generated ${PROJECT_BINARY_DIR}/generated/idl)
file(MAKE_DIRECTORY ${generated})
file(GLOB definitions CONFIGURE_DEPENDS *.thrift)

set(sources)
foreach(name dataset query task)
  add_custom_command(
    OUTPUT ${generated}/${name}_types.cpp ${generated}/${name}_types.h
    COMMAND ${THRIFT_COMPILER} --gen cpp:moveable_types,no_skeleton -out ${generated}
            ${CMAKE_CURRENT_SOURCE_DIR}/${name}.thrift
    DEPENDS ${definitions}
    COMMENT "Compiling ${name}.thrift")
  list(APPEND sources ${generated}/${name}_types.cpp)
endforeach()

add_library(storyboard_idl STATIC ${sources})
add_library(storyboard::idl ALIAS storyboard_idl)
target_include_directories(storyboard_idl SYSTEM PUBLIC ${PROJECT_BINARY_DIR}/generated)
target_link_libraries(storyboard_idl PUBLIC PkgConfig::thrift Boost::headers)
