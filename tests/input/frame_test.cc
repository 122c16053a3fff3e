#include "common/input/frame/frame.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <cstring>
#include <deque>
#include <numeric>

#include "common/input/frame/arrow_abi.h"
#include "support/records.h"

namespace storyboard {
namespace {

using namespace test;

/// The batches of an Arrow stream. Each buffer has just the bytes that the C data interface
/// promises, so a sanitizer sees a read past any of them.
class Producer {
 public:
  /// `texts` is the Arrow format of the items, or "dictionary".
  Producer(std::span<const Record> records, std::string texts) : texts_(std::move(texts)) {
    for (size_t at = 0, count = 1; at < records.size(); at += count, count = 7 * count + 2) {
      // The first record of each array lies before its offset.
      std::vector<Record> batch(1);
      std::ranges::copy(records.subspan(at).first(std::min(count, records.size() - at)),
                        std::back_inserter(batch));
      batches_.push_back(batch_of(batch));
    }
  }

  void open(ArrowArrayStream& stream) {
    stream.private_data = this;
    stream.get_schema = [](ArrowArrayStream* own, ArrowSchema* out) {
      *out = static_cast<Producer*>(own->private_data)->schema();
      return 0;
    };
    stream.get_next = [](ArrowArrayStream* own, ArrowArray* out) {
      std::deque<ArrowArray*>& left = static_cast<Producer*>(own->private_data)->batches_;
      *out = left.empty() ? ArrowArray() : *left.front();
      if (!left.empty()) left.pop_front();
      return 0;
    };
    stream.release = [](ArrowArrayStream* own) { own->release = nullptr; };
  }

 private:
  template <typename Value>
  Value* keep(const std::vector<Value>& values) {
    const auto copy = std::make_shared<std::vector<Value>>(values);
    kept_.push_back(copy);
    return copy->data();
  }

  ArrowSchema* field(const char* name, const char* format,
                     const std::vector<ArrowSchema*>& children = {}) {
    return keep<ArrowSchema>(
        {{format, name, nullptr, 0, std::ssize(children), keep(children), nullptr,
          [](ArrowSchema* own) { own->release = nullptr; }, nullptr}});
  }

  ArrowSchema schema() {
    const bool is_coded = texts_ == "dictionary";
    ArrowSchema* const item = field("item", is_coded ? "i" : texts_.c_str());
    if (is_coded) item->dictionary = field("", "u");
    return *field("", "+s",
                  {field("time", "tss:UTC"), field("value", "g"), item, field("weight", "d:18,0")});
  }

  /// Of all but the first of `count` values.
  ArrowArray* array(size_t count, const std::vector<const void*>& buffers) {
    return keep<ArrowArray>(
        {{static_cast<int64_t>(count) - 1, -1, 1, std::ssize(buffers), 0, keep(buffers), nullptr,
          nullptr, [](ArrowArray* own) { own->release = nullptr; }, nullptr}});
  }

  template <typename Offset>
  ArrowArray* strings(const std::vector<Record>& batch) {
    std::vector<Offset> offsets = {0};
    std::vector<char> bytes;
    for (const Record& record : batch) {
      bytes.insert(bytes.end(), record.item.begin(), record.item.end());
      offsets.push_back(static_cast<Offset>(bytes.size()));
    }
    return array(batch.size(), {nullptr, keep(offsets), keep(bytes)});
  }

  ArrowArray* views(const std::vector<Record>& batch) {
    std::vector<std::array<int32_t, 4>> views;
    std::vector<char> bytes;
    for (const Record& record : batch) {
      const std::string& item = record.item;
      auto& view = views.emplace_back(std::array<int32_t, 4>{
          static_cast<int32_t>(item.size()), 0, 0, static_cast<int32_t>(bytes.size())});
      if (item.size() <= 12) view[3] = 0;
      std::memcpy(reinterpret_cast<char*>(view.data()) + 4, item.data(),
                  item.size() <= 12 ? item.size() : 4);
      if (item.size() > 12) bytes.insert(bytes.end(), item.begin(), item.end());
    }
    return array(batch.size(),
                 {nullptr, keep(views), keep(bytes), keep<int64_t>({std::ssize(bytes)})});
  }

  ArrowArray* items(const std::vector<Record>& batch) {
    if (texts_ == "vu") return views(batch);
    if (texts_ != "dictionary")
      return texts_ == "u" ? strings<int32_t>(batch) : strings<int64_t>(batch);
    std::vector<int32_t> codes(batch.size());
    std::iota(codes.begin(), codes.end(), -1);
    ArrowArray* const coded = array(batch.size(), {nullptr, keep(codes)});
    coded->dictionary = strings<int32_t>(batch);
    return coded;
  }

  ArrowArray* batch_of(const std::vector<Record>& batch) {
    std::vector<int64_t> times;
    std::vector<double> values;
    std::vector<uint8_t> has_value((batch.size() + 7) / 8);
    std::vector<std::array<int64_t, 2>> weights;
    for (const Record& record : batch) {
      if (!std::isnan(record.value)) has_value[times.size() / 8] |= 1 << times.size() % 8;
      times.push_back(record.time);
      values.push_back(std::isnan(record.value) ? 7 : record.value);
      weights.push_back({record.weight, 0});
    }
    const size_t count = batch.size();
    ArrowArray* const whole = array(count, {nullptr});
    whole->offset = 0;
    whole->n_children = 4;
    whole->children = keep<ArrowArray*>({array(count, {nullptr, keep(times)}),
                                         array(count, {keep(has_value), keep(values)}),
                                         items(batch), array(count, {nullptr, keep(weights)})});
    return whole;
  }

  std::string texts_;
  std::vector<std::shared_ptr<void>> kept_;
  std::deque<ArrowArray*> batches_;
};

TEST(Frame, GivesTheDatasetOfTheSameRecordsInCsvFromMemoryAndFromItsSpill) {
  std::vector<Record> records = mixed_records(1, 40'000, 40);
  for (size_t i = 0; i < records.size(); i += 11) records[i].value = NAN;
  for (const auto measure : {kQuantiles, kFrequencies}) {
    idl::Job job = job_for(measure, 16);
    job.schema.weight_column = "weight";
    Ingested from_csv(job, to_csv(records));
    job.inputs = {std::string(kFrameName)};
    for (const char* const texts : {"u", "U", "vu", "dictionary"}) {
      for (const int64_t memory : {kGiB, 2 * kMiB}) {
        SCOPED_TRACE(fmt::format("{} in {} bytes", texts, memory));
        Producer producer(records, texts);
        Frame frame(
            [&](const auto& /*wanted*/, ArrowArrayStream& stream) { producer.open(stream); });
        MemoryFileSystem files;
        const idl::IngestReport report =
            LocalEngine(job, {.threads = 2, .memory = memory}, files, &frame).run();
        EXPECT_EQ(report.scan.rows, from_csv.report.scan.rows);
        EXPECT_EQ(files.read_file("data/manifest", kMiB),
                  from_csv.files.read_file("data/manifest", kMiB));
      }
    }
  }
}

}  // namespace
}  // namespace storyboard
