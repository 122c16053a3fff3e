#include <cmath>

#include "common/base/checksum.h"
#include "support/expect.h"
#include "support/records.h"

namespace storyboard {
namespace {

using namespace test;

class Damage : public testing::TestWithParam<idl::Measure::type> {
 protected:
  Damage() : data_(job(), to_csv(records())) { query_.group_by = {"zone"}; }

  /// Whole numbers keep the files small, and each of their bits is tried.
  static std::vector<Record> records() {
    std::vector<Record> records = mixed_records(1, 500, 26);
    for (Record& record : records) record.value = std::round(record.value / 4);
    return records;
  }

  static idl::Job job() {
    idl::Job job = job_for(GetParam(), 3);
    job.schema.dimensions = {"zone"};
    return job;
  }

  void expect_noticed(const std::string& name, const idl::Answer& truth) {
    const std::string path = "data/" + name;
    const std::string report = message_of<DamagedData>([&] {
      for (const std::string& problem : verify_dataset("data", data_.files))
        throw DamagedData(problem);
    });
    ASSERT_TRUE(has(report, path + " is damaged"));
    if (name.starts_with("state")) {
      ASSERT_EQ(data_.ask(query_), truth);
    } else {
      ASSERT_TRUE(has(message_of<DamagedData>([&] { data_.ask(query_); }), path + " is damaged"));
    }
  }

  Ingested data_;
  idl::Query query_ = GetParam() == idl::Measure::QUANTILES ? quantiles({0.5}) : top(3);
};

TEST_P(Damage, EveryFlippedBitAndEveryTruncationNamesItsFile) {
  const idl::Answer truth = data_.ask(query_);
  const auto files = data_.files.snapshot("data");
  ASSERT_EQ(files.size(), 4);
  const std::string intake = Dataset::open("data", data_.files).manifest().views[0].intake.name;
  for (const auto& [name, intact] : files) {
    // The intake is larger than all the rest, and is checked by the same code as the other state.
    const size_t step = name == intake ? 29 : 1;
    for (size_t bit = 0; bit < 8 * intact.size() && !HasFailure(); bit += step) {
      std::string bytes = intact;
      bytes[bit / 8] = static_cast<char>(bytes[bit / 8] ^ (1 << bit % 8));
      data_.files.write("data/" + name, bytes);
      expect_noticed(name, truth);
    }
    for (size_t length = 0; length < intact.size() && !HasFailure(); length += step) {
      data_.files.write("data/" + name, intact.substr(0, length));
      expect_noticed(name, truth);
    }
    data_.files.write("data/" + name, intact + "x");
    expect_noticed(name, truth);
    data_.files.write("data/" + name, intact);
  }
  EXPECT_TRUE(verify_dataset("data", data_.files).empty());
}

TEST_P(Damage, EveryFlippedBitOfACubeIsFoundAndNeverGivesAWrongAnswer) {
  Ingested cube(cube_job_for(GetParam(), idl::Method::BALANCED, 30),
                to_csv(mixed_records(1, 500, 1)));
  const idl::Answer truth = cube.ask(query_);
  const std::string path =
      "data/" + Dataset::open("data", cube.files).manifest().views[0].runs[0].file.name;
  const std::string intact = cube.files.read(path);
  for (size_t bit = 0; bit < 8 * intact.size(); ++bit) {
    std::string bytes = intact;
    bytes[bit / 8] = static_cast<char>(bytes[bit / 8] ^ (1 << bit % 8));
    cube.files.write(path, bytes);
    ASSERT_TRUE(has(verify_dataset("data", cube.files).at(0), path));
    try {
      ASSERT_EQ(cube.ask(query_), truth);
    } catch (const DamagedData& error) {
      ASSERT_TRUE(has(error.what(), path));
    }
  }
}

TEST_P(Damage, AQueryReadsOnlyThePagesThatItNeeds) {
  add_filter(query_, "zone", "west");
  const idl::Answer truth = data_.ask(query_);
  const std::string path =
      "data/" + Dataset::open("data", data_.files).manifest().views[0].runs[0].file.name;
  std::string bytes = data_.files.read(path);
  bytes[10] ^= 1;  // in the first page, which is of the zone "east"
  data_.files.write(path, bytes);
  EXPECT_EQ(data_.ask(query_), truth);
  EXPECT_EQ(verify_dataset("data", data_.files).size(), 1);
}

// Checksums would catch these first. The decoder must not need them to stay within its buffers.
TEST_P(Damage, TheDecoderRefusesOrSurvivesGarbledPages) {
  const Dataset dataset = Dataset::open("data", data_.files);
  const PageFile& run = *dataset.views()[0].indexes()[0];
  const std::string intact = run.read(run.series()[1].pages[1]);
  std::mt19937_64 random(2);
  int refused = 0;
  for (int trial = 0; trial < 20'000; ++trial) {
    std::string bytes = intact;
    for (int i = trial % 3; i >= 0; --i)
      bytes[random() % bytes.size()] = static_cast<char>(random());
    try {
      ASSERT_FALSE(decode_page(dataset.schema(), bytes).places.empty());
    } catch (const DamagedData&) {
      ++refused;
    }
  }
  EXPECT_GT(refused, 5000);
}

TEST_P(Damage, ALaterFormatIsNotCalledDamage) {
  std::string bytes = data_.files.read("data/manifest");
  bytes[8] = 99;
  bytes.resize(bytes.size() - 8);
  put_fixed64(bytes, checksum(bytes));
  data_.files.write("data/manifest", bytes);
  const std::string message = message_of<Error>([&] { data_.ask(query_); });
  EXPECT_TRUE(has(message, "format version 99"));
  EXPECT_FALSE(has(message, "damaged"));
}

// Series are looked up by bisection, which would pass over some without a word.
TEST(DamagedIndex, SeriesOutOfOrderAreRefusedThoughTheChecksumFits) {
  MemoryFileSystem files;
  files.make_directory("data");
  PageFileWriter out(files.create("data/run"));
  for (const char* series : {"east", "west"}) out.add({series, {}, "page"});
  idl::StoredFile stored = out.finish().file;
  std::string bytes = files.read("data/run");
  bytes.replace(bytes.find("west"), 4, "best");
  const uint64_t length = ByteReader(std::string_view(bytes).substr(bytes.size() - 16)).fixed64();
  bytes.resize(bytes.size() - 8);
  stored.checksum = static_cast<int64_t>(checksum(bytes.substr(bytes.size() - 8 - length)));
  put_fixed64(bytes, stored.checksum);
  files.write("data/run", bytes);
  EXPECT_TRUE(has(message_of<DamagedData>([&] { PageFile(files.open("data/run"), "run", stored); }),
                  "run is damaged: the series of its index are out of order"));
}

INSTANTIATE_TEST_SUITE_P(Store, Damage,
                         testing::Values(idl::Measure::QUANTILES, idl::Measure::FREQUENCIES));

}  // namespace
}  // namespace storyboard
