set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# The same objects go into the program, the installed library and Python's engine.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # Relative paths let every checkout on a machine share one cache.
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}
      CCACHE_NOHASHDIR=1 ${CCACHE})
endif()

# A fused multiply-add rounds differently, and datasets must not depend on the CPU.
add_compile_options(-ffp-contract=off)
if(STORYBOARD_SANITIZE)
  add_compile_options(-fsanitize=${STORYBOARD_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${STORYBOARD_SANITIZE})
  # GCC warns at each of Asio's fences that it cannot see them. That can only add reports.
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-tsan>)
endif()

function(storyboard_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -Wconversion -Wno-sign-conversion
                         -Wnon-virtual-dtor -Werror=switch
                         $<$<BOOL:${STORYBOARD_WARNINGS_AS_ERRORS}>:-Werror>)
  # GCC 12 reports overlapping copies that cannot happen inside std::string's own operators, and
  # takes a joined source for a header.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-subobject-linkage>)
endfunction()

# join_sources(VARIABLE NAME DIRECTORY)
#
# Most of a compiler's time goes to the headers. So the sources in VARIABLE, which lie in and
# below DIRECTORY, are compiled through one file for each of its folders. Names that
# are local to a source therefore have to differ from those of its neighbours. A source with a
# #define stays by itself.
function(join_sources variable name directory)
  set(result ${${variable}})
  set(folders)
  foreach(source IN LISTS ${variable})
    if(NOT source MATCHES "\\.cpp$")  # Thrift's, which may not have been written yet
      file(STRINGS ${source} defines REGEX "^#define" LIMIT_COUNT 1)
      if(defines)
        continue()
      endif()
    endif()
    set_source_files_properties(${source} PROPERTIES HEADER_FILE_ONLY ON)
    cmake_path(RELATIVE_PATH source BASE_DIRECTORY ${directory} OUTPUT_VARIABLE inside)
    set(folder ${name})
    if(inside MATCHES "^([^/]+)/")
      string(APPEND folder _${CMAKE_MATCH_1})
    endif()
    list(APPEND folders ${folder})
    # A relative path, so that ccache finds the same text in every checkout.
    cmake_path(RELATIVE_PATH source BASE_DIRECTORY ${PROJECT_BINARY_DIR}/joined)
    string(APPEND text_of_${folder} "#include \"${source}\"\n")
  endforeach()
  list(REMOVE_DUPLICATES folders)
  foreach(folder IN LISTS folders)
    file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/joined/${folder}.cc CONTENT "${text_of_${folder}}" @ONLY)
    list(APPEND result ${PROJECT_BINARY_DIR}/joined/${folder}.cc)
  endforeach()
  set(${variable} ${result} PARENT_SCOPE)
endfunction()

# storyboard_library(NAME DIRECTORY dir [EXCEPT regex] [PUBLIC ...] [PRIVATE ...])
#
# The library is made of all sources in and below the directory. Its include path holds a link to
# that directory and nothing else of the project, so a header is found only through a declared
# dependency and an include cannot point the wrong way.
function(storyboard_library name)
  cmake_parse_arguments(PARSE_ARGV 1 ARG "" "DIRECTORY;EXCEPT" "PUBLIC;PRIVATE")
  set(view ${PROJECT_BINARY_DIR}/include/${name})
  set(link ${view}/${ARG_DIRECTORY})
  cmake_path(GET link PARENT_PATH parent)
  file(MAKE_DIRECTORY ${parent})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${ARG_DIRECTORY} ${link} SYMBOLIC)

  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${ARG_DIRECTORY}/*.cc)
  if(ARG_EXCEPT)
    list(FILTER sources EXCLUDE REGEX ${ARG_EXCEPT})
  endif()
  join_sources(sources ${name} ${PROJECT_SOURCE_DIR}/${ARG_DIRECTORY})
  add_library(storyboard_${name} STATIC ${sources})
  add_library(storyboard::${name} ALIAS storyboard_${name})
  target_include_directories(storyboard_${name} PUBLIC ${view})
  target_link_libraries(storyboard_${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
  storyboard_warnings(storyboard_${name})
endfunction()

# Libraries and modules are in the same place beside bin/ when built and when installed.
set(STORYBOARD_MODULE_DIR ${CMAKE_INSTALL_LIBDIR}/storyboard)
cmake_path(RELATIVE_PATH CMAKE_INSTALL_FULL_LIBDIR BASE_DIRECTORY ${CMAKE_INSTALL_FULL_BINDIR}
           OUTPUT_VARIABLE STORYBOARD_LIBRARY_PATH)
set(STORYBOARD_LIBRARY_DIR ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/${STORYBOARD_LIBRARY_PATH})
add_custom_target(modules)

# storyboard_module(NAME SOURCES ... SEES ... LINKS ...)
#
# What common/base/module.h loads. It sees the headers of some of the project's libraries, but can
# use only what those define inline.
function(storyboard_module name)
  cmake_parse_arguments(PARSE_ARGV 1 ARG "" "" "SOURCES;SEES;LINKS")
  list(TRANSFORM ARG_SOURCES PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
  join_sources(ARG_SOURCES ${name}_module ${CMAKE_CURRENT_SOURCE_DIR})
  add_library(storyboard_${name} MODULE ${ARG_SOURCES})
  list(TRANSFORM ARG_SEES PREPEND ${PROJECT_BINARY_DIR}/include/)
  target_include_directories(storyboard_${name} PRIVATE ${ARG_SEES})
  target_link_libraries(storyboard_${name} PRIVATE ${ARG_LINKS})
  set_target_properties(storyboard_${name} PROPERTIES INSTALL_RPATH $ORIGIN
    LIBRARY_OUTPUT_DIRECTORY ${STORYBOARD_LIBRARY_DIR}/storyboard)
  storyboard_warnings(storyboard_${name})
  add_dependencies(modules storyboard_${name})
  install(TARGETS storyboard_${name} DESTINATION ${STORYBOARD_MODULE_DIR} COMPONENT engine)
endfunction()
