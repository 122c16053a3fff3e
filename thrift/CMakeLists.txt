set(generated ${PROJECT_BINARY_DIR}/generated/idl)
file(MAKE_DIRECTORY ${generated})

# compile_thrift(NAME [SERVICE name] [INCLUDES names...])
set(sources)
macro(compile_thrift name)
  cmake_parse_arguments(ARG "" "SERVICE" "INCLUDES" ${ARGN})
  set(stems ${name}_types ${ARG_SERVICE})
  list(TRANSFORM stems PREPEND ${generated}/)
  list(TRANSFORM stems APPEND .cpp OUTPUT_VARIABLE bodies)
  list(TRANSFORM stems APPEND .h OUTPUT_VARIABLE headers)
  list(TRANSFORM ARG_INCLUDES APPEND .thrift)
  add_custom_command(
    OUTPUT ${bodies} ${headers}
    COMMAND ${THRIFT_COMPILER} --gen cpp:moveable_types,no_skeleton -out ${generated}
            ${CMAKE_CURRENT_SOURCE_DIR}/${name}.thrift
    # A message may hold any number, which is defined behaviour only for an enum of a fixed type.
    COMMAND sed -i "s/enum type {/enum type : int32_t {/" ${generated}/${name}_types.h
    VERBATIM
    DEPENDS ${name}.thrift ${ARG_INCLUDES}
    COMMENT "Compiling ${name}.thrift")
  list(APPEND sources ${bodies})
endmacro()

compile_thrift(dataset)
compile_thrift(query INCLUDES dataset)
compile_thrift(input)
compile_thrift(job INCLUDES dataset input query)
compile_thrift(task INCLUDES job)
compile_thrift(cluster INCLUDES task)
compile_thrift(service SERVICE QueryService INCLUDES query)
compile_thrift(job_service SERVICE JobService INCLUDES job service)

join_sources(sources idl ${generated})
add_library(storyboard_idl STATIC ${sources})
add_library(storyboard::idl ALIAS storyboard_idl)
set_target_properties(storyboard_idl PROPERTIES CXX_VISIBILITY_PRESET default)
target_compile_options(storyboard_idl PRIVATE -fno-semantic-interposition)
target_include_directories(storyboard_idl SYSTEM PUBLIC ${PROJECT_BINARY_DIR}/generated)
target_link_libraries(storyboard_idl PUBLIC PkgConfig::thrift Boost::headers)
