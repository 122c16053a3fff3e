#include <arrow/c/abi.h>
#include <storyboard/dataset.h>

#include <array>
#include <iostream>

namespace {

namespace idl = storyboard::idl;

template <typename Struct>
void release(Struct* own) {
  own->release = nullptr;
}

/// One batch of two rows, whose time and ms are 200 and 300.
ArrowArrayStream two_rows() {
  static std::array<int64_t, 2> values = {200, 300};
  static std::array<const void*, 2> buffers = {nullptr, values.data()};
  static ArrowArray column = {2, 0, 0, 2, 0, buffers.data(), nullptr, nullptr, release, nullptr};
  static std::array columns = {&column, &column};
  static ArrowArray batch = {2,       0,       0,      1, 2, buffers.data(), columns.data(),
                             nullptr, release, nullptr};
  static ArrowSchema time = {"l", "time", nullptr, 0, 0, nullptr, nullptr, release, nullptr};
  static ArrowSchema ms = {"l", "ms", nullptr, 0, 0, nullptr, nullptr, release, nullptr};
  static std::array fields = {&time, &ms};
  return {[](ArrowArrayStream*, ArrowSchema* out) {
            *out = {"+s", "", nullptr, 0, 2, fields.data(), nullptr, release, nullptr};
            return 0;
          },
          [](ArrowArrayStream*, ArrowArray* out) {
            *out = batch;
            batch.release = nullptr;
            return 0;
          },
          nullptr, release, nullptr};
}

void print_median(const storyboard::LocalDataset& dataset) {
  idl::Query query;
  query.question.__set_quantiles({0.5});
  const idl::Row row = dataset.ask(query).rows[0];
  std::cout << row.total << " rows, median " << row.quantiles[0].estimate << '\n';
}

}  // namespace

int main(int /*argc*/, char** argv) {
  const storyboard::LocalDataset dataset(argv[2]);
  idl::Job job;
  job.inputs = {argv[1]};
  job.schema.column = "ms";
  job.schema.time_column = "time";
  job.schema.segment_seconds = 10;
  dataset.run(job);
  print_median(dataset);

  idl::Job append;
  append.mode = idl::WriteMode::APPEND;
  dataset.run_on_frame(append,
                       [](const auto& /*columns*/, ArrowArrayStream& rows) { rows = two_rows(); });
  print_median(dataset);
  try {
    dataset.run(job);
  } catch (const idl::ServiceError& error) {
    std::cout << error.message << '\n';
  }
}
