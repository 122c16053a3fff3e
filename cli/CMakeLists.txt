storyboard_library(cli DIRECTORY cli
  SOURCES command_line.cc info.cc ingest.cc ingest_options.cc list.cc network_options.cc
          query.cc serve.cc table.cc terminal.cc verify.cc watcher.cc
          workload_file.cc
  PUBLIC storyboard::coordinator
  PRIVATE Boost::program_options Boost::headers simdjson::simdjson)

add_executable(storyboard main.cc)
target_link_libraries(storyboard PRIVATE storyboard::cli)
target_compile_definitions(storyboard PRIVATE STORYBOARD_VERSION="${PROJECT_VERSION}")
storyboard_warnings(storyboard)
