#include "common/input/format.h"

#include <algorithm>

#include "common/base/errors.h"
#include "common/input/columns.h"
#include "common/input/csv/format.h"
#include "common/input/frame/frame.h"
#include "common/input/json/format.h"
#include "common/input/logs/formats.h"
#include "common/input/parquet/format.h"

namespace storyboard {

std::span<const InputFormat> input_formats() {
  static const std::vector<InputFormat> kFormats = [] {
    std::vector formats = {csv_format(), jsonl_format(), json_format(), parquet_format(),
                           frame_format()};
    std::ranges::move(log_formats(), std::back_inserter(formats));
    return formats;
  }();
  return kFormats;
}

const InputFormat& format_of(const idl::Layout& layout) {
  for (const InputFormat& format : input_formats()) {
    if (format.id == layout.format) return format;
  }
  throw UsageError("unknown format");
}

TimeParser time_parser_for(const idl::Layout& layout, const std::string& zone) {
  return {format_of(layout).is_in_utc ? "UTC" : zone, layout.time_format, conventions_of(layout)};
}

}  // namespace storyboard
