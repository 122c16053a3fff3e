#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/s3/anywhere.h"
#include "idl/job_types.h"

namespace storyboard {

/// The inputs of an ingest that follows them. The dataset knows what it has had of each, so all
/// that this remembers only spares jobs some work, or keeps a file within their reach.
class Followed : public InputFiles {
 public:
  struct Look {
    /// The files that may have new lines.
    std::vector<std::string> paths;
    /// For a person: the inputs that are not there.
    std::vector<std::string> notes;
  };

  /// Looks at the inputs anew. A file that seems to be still being compressed is left for the next
  /// look, unless this one `is_last`.
  virtual Look look(bool is_last) = 0;
  /// Notes that a job has committed one of the last look's files.
  virtual void taken(const std::string& path, const idl::ScanTotals& scan) = 0;
  /// Whether nothing more will come.
  virtual bool has_ended() const { return false; }
  /// After the last look: the error that cut the input short, if one did.
  virtual std::optional<std::string> failure() const { return std::nullopt; }

  /// A job sees what the last look saw.
  void expect_search() override {}

 protected:
  void forget_listings() { InputFiles::expect_search(); }
};

/// Files, directories and patterns, on disks or in S3.
std::unique_ptr<Followed> follow_files(std::vector<std::string> inputs);

/// Standard input or a pipe, which jobs see as a file that grows in the `scratch` directory.
std::unique_ptr<Followed> follow_stream(const std::string& path, const std::string& scratch);

}  // namespace storyboard
