#pragma once

#include "common/input/format.h"
#include "common/input/table/table.h"

namespace storyboard {

/// The source outlives the table. If the table throws anything but an Error, that becomes an
/// InputError which names the input.
using OpenTable = std::unique_ptr<Table>(const Source& source);

void inspect_table(OpenTable* open, const InputFormat::Request& request, InspectedFile& file);
std::unique_ptr<RowReader> read_table(OpenTable* open, const ReadRequest& request);

/// The format whose files `kOpen` opens. The arguments are members of it.
template <OpenTable* kOpen>
InputFormat table_format(idl::Format::type id, std::string_view name, std::string_view title,
                         decltype(InputFormat::recognizes) recognizes) {
  return {.id = id,
          .name = name,
          .title = title,
          .row_unit = "row",
          .endings = {},
          .is_text = false,
          .has_local_numbers = false,
          .splits = InputFormat::Splits::kRowGroups,
          .lack = InputFormat::Lack::kNulls,
          .recognizes = recognizes,
          .inspect = [](const InputFormat::Request& request,
                        InspectedFile& file) { inspect_table(kOpen, request, file); },
          .open = [](const ReadRequest& request) { return read_table(kOpen, request); }};
}

}  // namespace storyboard
