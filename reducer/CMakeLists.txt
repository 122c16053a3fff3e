storyboard_library(reducer DIRECTORY reducer
  PUBLIC storyboard::job storyboard::client
  PRIVATE absl::strings absl::time PkgConfig::prometheus PkgConfig::utf8proc)

# The web page's files go into the binary as they are.
file(GLOB_RECURSE page_files CONFIGURE_DEPENDS web/page/*.html web/page/*.css web/page/*.js
     web/page/*.svg web/page/*.txt)
add_custom_command(
  OUTPUT page_files.cc
  COMMAND ${CMAKE_COMMAND} "-DFILES=${page_files}" -DROOT=${CMAKE_CURRENT_SOURCE_DIR}/web/page
          -DOUTPUT=page_files.cc -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
  DEPENDS ${page_files} ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
  COMMENT "Embedding the web page"
  VERBATIM)
target_sources(storyboard_reducer PRIVATE page_files.cc)
