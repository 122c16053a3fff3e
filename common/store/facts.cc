#include <absl/container/flat_hash_set.h>

#include "common/store/dataset.h"

namespace storyboard {
namespace {

void add_series(const Schema& schema, const PageFile::Series& series, DatasetFacts& facts) {
  ErrorRange prefix;
  int64_t block = 0;
  for (const PageFile::PageRef& page : series.pages) {
    const PageInfo& info = page.info;
    const bool first = facts.segments == 0;
    facts.first_segment = std::min(info.first_segment, first ? INT64_MAX : facts.first_segment);
    facts.last_segment = std::max(info.last_segment, first ? INT64_MIN : facts.last_segment);
    facts.records += info.total;
    facts.segments += info.segments;
    facts.entries += info.entries;
    facts.segment_error = std::max(facts.segment_error, info.segment_error);

    if (std::exchange(block, block_of(schema, info.first_segment)) != block) prefix = {};
    prefix = hull(prefix, info.prefix);
    facts.block_error = std::max(facts.block_error, (prefix - prefix).magnitude());
  }
}

}  // namespace

DatasetFacts facts_of(const Dataset& dataset) {
  DatasetFacts facts;
  facts.bytes = dataset.manifest_bytes();
  facts.state_bytes = dataset.manifest().state.bytes;
  for (const idl::Run& run : dataset.manifest().runs) {
    facts.bytes += run.file.bytes;
    facts.rows.total += run.rows.total;
    facts.rows.missing += run.rows.missing;
    facts.rows.bad += run.rows.bad;
  }
  absl::flat_hash_set<std::string_view> keys;
  for (const PageFile& run : dataset.runs()) {
    for (const PageFile::Series& series : run.series()) {
      keys.insert(series.key);
      add_series(dataset.schema(), series, facts);
    }
  }
  facts.series = std::ssize(keys);
  return facts;
}

}  // namespace storyboard
