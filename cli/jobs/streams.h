#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "common/s3/anywhere.h"

namespace storyboard {

/// Gives `sink` all that comes from standard input ("-") or through a pipe, in pieces; at least
/// one, which may be empty. Throws Cancelled once `cancelled` is set.
void drain_stream(const std::string& path, const std::atomic<bool>& cancelled,
                  const std::function<void(const std::string&)>& sink);

/// All files. Standard input and pipes are among them: each is copied to a scratch file
/// without a name when it is first opened. Thread-safe.
class SpooledStreams final : public InputFiles {
 public:
  explicit SpooledStreams(std::string scratch) : scratch_(std::move(scratch)) {}

  Kind kind(const std::string& path) override;
  std::unique_ptr<Source> open(const std::string& path) override;
  Place locate(const std::string& path) override;

  void cancel() { cancelled_ = true; }

 private:
  std::string scratch_;
  std::atomic<bool> cancelled_ = false;
  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<const File>> copies_;
};

}  // namespace storyboard
