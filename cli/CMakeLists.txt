storyboard_library(cli DIRECTORY cli EXCEPT /cli/main.cc$
  PUBLIC storyboard::coordinator
  PRIVATE absl::strings Boost::program_options Boost::headers)
target_compile_definitions(storyboard_cli PUBLIC STORYBOARD_VERSION="${PROJECT_VERSION}")

add_executable(storyboard main.cc)
target_link_libraries(storyboard PRIVATE storyboard::cli)
storyboard_warnings(storyboard)
add_dependencies(storyboard modules)

# The man page and the shell's completions are made from the program's own help.
add_custom_command(
  OUTPUT storyboard.1 storyboard.bash
  COMMAND ${PYTHON} ${PROJECT_SOURCE_DIR}/scripts/manual.py $<TARGET_FILE:storyboard> .
  DEPENDS storyboard ${PROJECT_SOURCE_DIR}/scripts/manual.py
  COMMENT "Writing the man page and completions")
add_custom_target(manual ALL DEPENDS storyboard.1 storyboard.bash)
