// storyboard_parse FILE THREADS (--quantiles=COL | --frequencies=COL)... [time] [DIM,...]: reads a
// file into records as Scan does, and keeps nothing. No ingest with this reader can be faster.

#include <absl/strings/str_split.h>
#include <fcntl.h>

#include <atomic>
#include <iostream>
#include <vector>

#include "common/base/parallel.h"
#include "common/input/row_parser.h"
#include "common/store/file_system.h"
#include "coordinator/splits.h"

namespace storyboard {
namespace {

int64_t parse(const idl::Job& job, std::span<const idl::Schema> views) {
  const std::vector<idl::Split> splits = cut_splits(job, local_file_system()).splits;
  const File file(job.inputs[0], O_RDONLY);
  std::atomic<int64_t> records = 0;
  in_parallel(splits.size(), job.tuning.parallelism, [&](size_t index) {
    const idl::ScanTask& split = splits[index].task;
    RowParser parser(views, split.layout, {});
    const auto reader = open_rows({file, split, parser.wanted(), false, {.reads_ahead = true}});
    while (const Rows* rows = reader->next()) {
      parser.parse(*rows);
      records += std::ssize(parser.records(0).keys);
    }
  });
  return records;
}

}  // namespace
}  // namespace storyboard

int main(int argc, char** argv) {
  try {
    const std::vector<std::string> arguments(argv + 1, argv + argc);
    storyboard::idl::Job job;
    job.inputs = {arguments.at(0)};
    job.tuning.parallelism = std::stoi(arguments.at(1));
    std::vector<storyboard::idl::Schema> views;
    for (const std::string& argument : std::span(arguments).subspan(2)) {
      if (argument.starts_with("--")) {
        views.emplace_back().column = argument.substr(argument.find('=') + 1);
        if (argument.starts_with("--frequencies"))
          views.back().measure = storyboard::idl::Measure::FREQUENCIES;
      } else if (argument == "time") {
        views.at(0).time_column = argument;
        views[0].segment_seconds = 300;
      } else {
        views.at(0).dimensions = absl::StrSplit(argument, ',');
      }
    }
    job.schema = views.at(0);
    job.schema.column.clear();
    for (const storyboard::idl::Schema& view : views) {
      job.measures.emplace_back().measure = view.measure;
      job.measures.back().column = view.column;
    }
    std::cout << storyboard::parse(job, views) << '\n';
    return 0;
  } catch (const std::exception& error) {
    std::cerr << "storyboard_parse: " << error.what() << '\n';
    return 1;
  }
}
