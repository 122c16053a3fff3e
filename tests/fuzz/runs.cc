#include "common/base/checksum.h"
#include "common/store/cube_index.h"
#include "common/store/rewrite.h"
#include "fuzz/fuzz.h"
#include "reducer/query/describe.h"
#include "reducer/query/query.h"
#include "support/memory_file_system.h"

namespace storyboard {
namespace {

/// One of those of the stored datasets, which are the seeds.
Schema schema_for(uint8_t choice) {
  Schema schema;
  schema.column = "value";
  schema.dimensions = {"host"};
  if (choice % 2 == 1) schema.measure = idl::Measure::FREQUENCIES;
  if (choice % 8 >= 5) schema.measure = idl::Measure::DISTINCT;
  if (choice % 4 >= 2) {
    schema.dimensions.emplace_back("zone");
    schema.__isset.cube = true;
    schema.cube.budget = 40;
    schema.cube.filter_probabilities = {0.2, 0.2};
    return schema;
  }
  if (choice % 8 == 4) schema.focus = idl::Focus::TAILS;
  schema.time_column = "time";
  schema.segment_seconds = 60;
  schema.size = 6;
  schema.max_interval = 16;
  return schema;
}

/// The input as a run, with the checksum of its index put right.
PageFile open_run(std::string bytes, test::MemoryFileSystem& files) {
  const uint64_t length = ByteReader(std::string_view(bytes).substr(bytes.size() - 16)).fixed64();
  bytes.resize(bytes.size() - 8);
  idl::StoredFile stored;
  if (length <= bytes.size() - 8)
    stored.checksum = static_cast<int64_t>(checksum(bytes.substr(bytes.size() - 8 - length)));
  put_fixed64(bytes, stored.checksum);
  stored.bytes = std::ssize(bytes);
  files.write("input", bytes);
  return {files.open("input"), "input", stored};
}

/// Commits the run's pages with their checksums and index entries put right too.
void commit_repaired(const Schema& schema, const PageFile& run, std::string_view input,
                     FileSystem& files) {
  Transaction transaction(files.writer("data", [] {}));
  PageFileWriter out = transaction.begin_file();
  for (const PageFile::Series& series : run.series()) {
    for (const PageFile::PageRef& ref : series.pages) {
      EncodedPage page{series.key, ref.info, std::string(input.substr(ref.offset, ref.bytes))};
      if (holds_summaries(schema, series.key))
        page.info = info_of(decode_page(schema, page.bytes), ref.info.link);
      out.add(page);
    }
  }
  Manifest manifest;
  manifest.views.emplace_back().schema = schema;
  manifest.views[0].runs = {transaction.end_file(out, "run")};
  if (!transaction.commit(manifest)) std::abort();
}

}  // namespace

void fuzz(std::string_view input) {
  if (input.size() < 24) return;
  const Schema schema = schema_for(input.back());
  const bool of_hashes = schema.measure == idl::Measure::DISTINCT;
  if (!input.starts_with("STORYRUN"))
    return require(kind_of(schema).load_state(schema, input)->save().empty() == of_hashes);
  test::MemoryFileSystem files;
  commit_repaired(schema, open_run(std::string(input), files), input, files);
  const Dataset dataset = Dataset::open("data", files);
  const int64_t records = describe(dataset).records;

  idl::Query query;
  if (of_hashes) {
    query.question.__set_distinct(true);
  } else if (schema.measure == idl::Measure::FREQUENCIES) {
    query.question.__set_top(3);
  } else {
    query.question.__set_quantiles({0.1, 0.99});
  }
  require(answer(dataset, query).rows.at(0).total <= records);
  query.group_by = {"host"};
  answer(dataset, query);
  const View& view = dataset.views()[0];
  if (!view.range()) return;
  Transaction transaction(files.writer("data", [] {}));
  rewrite_runs(view, {view.range()->begin + 1, view.range()->begin + 3}, transaction);
}

}  // namespace storyboard
