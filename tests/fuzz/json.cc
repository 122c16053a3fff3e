#include "fuzz/scan.h"

namespace storyboard {

void fuzz(std::string_view input) {
  idl::Reading reading;
  reading.__set_format(input.starts_with('[') ? idl::Format::JSON : idl::Format::JSONL);
  fuzz_scan(input, "in.json", reading);
}

}  // namespace storyboard
