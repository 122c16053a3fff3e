// Every released format keeps a small dataset of each kind under tests/data, which is never
// written again. They were ingested from tests/data/records.csv, as tests/data/README.md says.

#include <gtest/gtest.h>

#include <filesystem>

#include "common/store/manifest.h"
#include "support/records.h"
#include "support/views.h"

namespace storyboard {
namespace {

using namespace test;

TEST(StoredFormats, OpenWholeAndAnswerWithinBounds) {
  for (uint32_t version = 1; version <= kFormatVersion; ++version) {
    int datasets = 0;
    for (const auto& entry :
         std::filesystem::directory_iterator(TEST_DATA "/format-" + std::to_string(version))) {
      SCOPED_TRACE(entry.path());
      ++datasets;
      EXPECT_EQ(verify_dataset(entry.path()), std::vector<std::string>());
      const Dataset dataset = Dataset::open(entry.path());
      EXPECT_EQ(dataset.manifest().version, version);
      std::vector<Record> records = stored_records();
      for (Record& record : records) {
        if (dataset.schema().column == "weight") record.value = static_cast<double>(record.weight);
      }
      for (const View& view : dataset.views()) {
        const Schema& schema = view.schema();
        const bool weighted = !schema.weight_column.empty();
        idl::Query query = schema.measure == idl::Measure::FREQUENCIES
                               ? top(5)
                               : quantiles({0.01, 0.3, 0.5, 0.99});
        if (schema.measure == kDistinct) query = distinct();
        query.__set_measure(full_name_of(schema));
        EXPECT_EQ(answer(dataset, query).rows.at(0).total,
                  Exact(records, query, {}, weighted).total);
        expect_answer_holds(answer(dataset, query), records, query, weighted);
        if (schema.dimensions.empty()) continue;
        query.group_by = {"host"};
        if (schema.segment_seconds > 0) query.__set_step_seconds(3 * schema.segment_seconds);
        expect_answer_holds(answer(dataset, query), records, query, weighted);
      }
      const View& first = dataset.views()[0];
      for (const View& rollup : first.rollups()) {
        idl::Query query =
            first.schema().measure == kDistinct ? distinct() : quantiles({0.01, 0.3, 0.5, 0.99});
        query.group_by = rollup.schema().dimensions;
        expect_answer_holds(answer_from(dataset, std::array{&rollup}, query), records, query,
                            false);
      }
    }
    EXPECT_GE(datasets, 3);
  }
}

}  // namespace
}  // namespace storyboard
