# The package storyboard_engine: this folder's __init__.py, and bin/ and lib/ as they are installed.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
add_library(storyboard_python MODULE native.cc)
target_link_libraries(storyboard_python PRIVATE storyboard::library storyboard::cli Python::Module)
# Other extensions in the process must not be bound to what is linked in here.
target_link_options(storyboard_python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(storyboard_python PROPERTIES OUTPUT_NAME native PREFIX "" SUFFIX .abi3.so
  LIBRARY_OUTPUT_DIRECTORY ${STORYBOARD_LIBRARY_DIR})
storyboard_warnings(storyboard_python)
add_dependencies(storyboard_python modules)

if(SKBUILD)
  install(TARGETS storyboard_python DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT engine)
  install(FILES __init__.py DESTINATION . COMPONENT engine)
else()
  # The same for the tests and benchmarks, which import it from the build.
  set(package ${PROJECT_BINARY_DIR}/python/storyboard_engine)
  file(MAKE_DIRECTORY ${package})
  file(CREATE_LINK ${STORYBOARD_LIBRARY_DIR} ${package}/lib SYMBOLIC)
endif()
