#include <fmt/core.h>

#include <numeric>
#include <random>
#include <set>

#include "support/expect.h"
#include "support/records.h"

namespace storyboard {
namespace {

using namespace test;

/// A log whose lines have the values 1, 2, 3 and so on, and that is rotated in every way.
class RotatedLog {
 public:
  RotatedLog(MemoryFileSystem& files, std::mt19937_64& random) : files_(&files), random_(&random) {
    files.make_directory("logs");
  }

  int64_t lines() const { return lines_; }

  /// Perhaps up to the middle of a line.
  void write() {
    for (uint64_t count = (*random_)() % 90; count > 0; --count) {
      ++lines_;
      unwritten_ += fmt::format("time={} value={} note=\"{}\"\n", 7 * lines_, lines_,
                                std::string(lines_ % 80, 'x'));
    }
    flush(unwritten_.size() - (*random_)() % std::min<size_t>(unwritten_.size() + 1, 40));
  }

  void flush(size_t bytes = std::string::npos) {
    text_ += unwritten_.substr(0, bytes);
    unwritten_.erase(0, bytes);
    files_->write("logs/log", text_);
  }

  /// As the copy of `copytruncate` is while it is made.
  void copy_some() {
    files_->write(next_name(), text_.substr(0, (*random_)() % (text_.size() + 1)));
  }

  void rotate() {
    flush();
    files_->write(next_name(), std::exchange(text_, ""));
    ++rotations_;
    flush();
  }

 private:
  std::string next_name() const { return fmt::format("logs/log.{}", rotations_); }

  MemoryFileSystem* files_;
  std::mt19937_64* random_;
  std::string text_;
  std::string unwritten_;
  int64_t lines_ = 0;
  int rotations_ = 0;
};

TEST(NewOnly, TakesEachLineOnceThroughRotationsAndPowerCuts) {
  for (int seed = 0; seed < 6; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937_64 random(seed);
    MemoryFileSystem inputs;
    MemoryFileSystem disk;
    RotatedLog log(inputs, random);
    idl::Job job = job_for(idl::Measure::QUANTILES, 8);
    job.inputs = {"logs"};
    job.mode = idl::WriteMode::APPEND;
    job.new_only = true;
    job.tuning.split_bytes = 1500;
    const auto ingest = [&] { LocalEngine(job, two_threads(), disk, &inputs).run(); };
    for (int step = 0; step < 60; ++step) {
      log.write();
      if (random() % 3 == 0) log.copy_some();
      if (random() % 5 == 0) log.rotate();
      if (step == 0 || random() % 3 != 0) {
        ingest();
        continue;
      }
      disk.fail_after(static_cast<int>(random() % 16), MemoryFileSystem::Fault::kDeath);
      message_of<IoError>(ingest);
      disk.recover(random() % 2 == 0, random() % 2 == 0);
    }
    log.flush();
    ingest();

    EXPECT_EQ(verify_dataset("data", disk), std::vector<std::string>());
    const idl::Row row = answer(Dataset::open("data", disk), quantiles({0.5})).rows.at(0);
    EXPECT_EQ(row.total, log.lines());
    // A loss and a repeat would not cancel in the mean.
    EXPECT_EQ(row.mean, static_cast<double>(log.lines() + 1) / 2);
  }
}

/// Files that grow, are renamed and are copied, whole or in part. A copy may then grow in a way of
/// its own, so that files share anything from nothing to all of their lines.
class Branches {
 public:
  Branches(MemoryFileSystem& files, std::mt19937_64& random, bool is_csv)
      : files_(&files), random_(&random), is_csv_(is_csv) {
    files.make_directory("logs");
    start("");
  }

  void change() {
    const size_t index = (*random_)() % texts_.size();
    const std::string text = texts_[index];
    switch ((*random_)() % 6) {
      case 0:
        return start("");
      case 1:  // a copy
        return start(text);
      case 2:  // a copy of some first lines
        return start(text.substr(0, text.rfind('\n', (*random_)() % (text.size() + 1)) + 1));
      case 3:  // a rotation
        start(text);
        texts_[index] = header();
        return show(index, texts_[index].size());
      default:
        for (uint64_t count = (*random_)() % 2 == 0 ? 1 : (*random_)() % 150; count > 0; --count) {
          ++lines_;
          texts_[index] +=
              fmt::format(fmt::runtime(is_csv_ ? "{0},{0},{1}\n" : "time={0} value={0} x={1}\n"),
                          lines_, std::string(lines_ % 60, 'x'));
        }
        // The last line may be unfinished.
        return show(index, std::max(text.size(), texts_[index].size() - (*random_)() % 2 * 3));
    }
  }

  /// Ends all lines. Returns the values in each text that is not the start of another.
  std::vector<int64_t> finish() {
    for (size_t index = 0; index < texts_.size(); ++index) show(index, texts_[index].size());
    const std::set<std::string> distinct(texts_.begin(), texts_.end());
    std::vector<int64_t> values;
    for (auto text = distinct.begin(); text != distinct.end(); ++text) {
      if (std::next(text) != distinct.end() && std::next(text)->starts_with(*text)) continue;
      for (size_t at = header().size(); at < text->size(); at = text->find('\n', at) + 1)
        values.push_back(std::stoll(text->substr(at + (is_csv_ ? 0 : 5), 9)));
    }
    return values;
  }

 private:
  std::string header() const { return is_csv_ ? "time,value,x\n" : ""; }

  void start(const std::string& text) {
    texts_.push_back(text.empty() ? header() : text);
    names_.push_back(fmt::format("logs/{}", (*random_)()));  // so files come in any order
    show(texts_.size() - 1, texts_.back().size());
  }

  void show(size_t index, size_t length) {
    files_->write(names_[index], texts_[index].substr(0, length));
  }

  MemoryFileSystem* files_;
  std::mt19937_64* random_;
  bool is_csv_;
  std::vector<std::string> texts_;
  std::vector<std::string> names_;
  int64_t lines_ = 0;
};

TEST(NewOnly, GivesWhatOneJobOverTheFinalFilesWouldWheneverTheJobsRan) {
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937_64 random(seed);
    MemoryFileSystem inputs;
    Branches files(inputs, random, seed % 2 == 0);
    idl::Job job = job_for(idl::Measure::QUANTILES, 8);
    job.schema.segment_seconds = 3600;
    job.inputs = {"logs"};
    job.mode = idl::WriteMode::APPEND;
    job.new_only = true;
    MemoryFileSystem often;
    for (int step = 0; step < 30; ++step) {
      files.change();
      if (random() % (1 + seed % 5) == 0) LocalEngine(job, two_threads(), often, &inputs).run();
    }
    const std::vector<int64_t> values = files.finish();
    MemoryFileSystem once;
    for (MemoryFileSystem* const disk : {&often, &once}) {
      LocalEngine(job, two_threads(), *disk, &inputs).run();
      const idl::Row row = answer(Dataset::open("data", *disk), quantiles({0.5})).rows.at(0);
      ASSERT_EQ(row.total, std::ssize(values));
      EXPECT_DOUBLE_EQ(row.mean * static_cast<double>(row.total),
                       static_cast<double>(std::reduce(values.begin(), values.end())));
    }
  }
}

}  // namespace
}  // namespace storyboard
