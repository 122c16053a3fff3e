#include "fuzz/scan.h"

namespace storyboard {

void fuzz(std::string_view input) {
  idl::Reading reading;
  reading.__set_format(idl::Format::CSV);
  if (input.size() % 7 == 0) reading.encoding = "windows-1252";
  if (input.size() % 11 == 0) {
    reading.no_header = true;
    reading.columns = {"time", "value", "item"};
  }
  fuzz_scan(input, "in.csv", reading);
}

}  // namespace storyboard
