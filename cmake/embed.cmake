# Writes OUTPUT, which defines page_files() with the bytes of FILES by their paths under ROOT.
set(entries)
foreach(file IN LISTS FILES)
  file(READ ${file} bytes HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${bytes}")
  cmake_path(RELATIVE_PATH file BASE_DIRECTORY ${ROOT})
  string(APPEND entries "      {\"/${file}\", \"${bytes}\"sv},\n")
endforeach()
file(WRITE ${OUTPUT} "#include \"reducer/web/page_files.h\"

#pragma GCC diagnostic ignored \"-Woverlength-strings\"
using namespace std::literals;

const std::map<std::string_view, std::string_view>& storyboard::page_files() {
  static const std::map<std::string_view, std::string_view> files = {
${entries}  };
  return files;
}
")
