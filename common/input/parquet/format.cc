#include "common/input/parquet/format.h"

#include <algorithm>

#include "common/base/module.h"
#include "common/input/table/reader.h"

namespace storyboard {
namespace {

bool is_parquet(std::string_view start, const InputFormat* /*named*/) {
  // A page header or the footer follows, so a CSV column called PAR1 is not taken for it.
  return (start.starts_with("PAR1") || start.starts_with("PARE")) &&
         std::ranges::any_of(start.substr(4, 16), [](char byte) {
           return byte >= 0 && byte < ' ' && byte != '\t' && byte != '\r' && byte != '\n';
         });
}

/// Arrow takes longer to load than a query takes to answer. So the code that uses it is a module
/// in module/, which is loaded when the first Parquet file is opened. It throws what Arrow does.
std::unique_ptr<Table> open_parquet(const Source& source) {
  using Entry = void(const Source&, std::unique_ptr<Table>&);
  static auto* const kOpen =
      reinterpret_cast<Entry*>(load_module({"parquet", "the Parquet reader", true}));
  std::unique_ptr<Table> table;
  kOpen(source, table);
  return table;
}

}  // namespace

InputFormat parquet_format() {
  return table_format<open_parquet>(idl::Format::PARQUET, "parquet", "Parquet", is_parquet);
}

}  // namespace storyboard
