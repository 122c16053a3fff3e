#pragma once

#include <string>

#include "idl/cluster_types.h"

namespace storyboard {

/// The directory that jobs may read from. Thread-safe.
class InputRoot {
 public:
  /// Throws an Error unless `path` is a directory.
  explicit InputRoot(const std::string& path);

  /// Where an input is, which is named by an absolute path or one from the root. Throws a
  /// UsageError if that, with all links followed, is outside the root.
  std::string resolve(const std::string& name) const;

  /// Looks at a job's files and cuts them into splits; `upload` is where its input "-" is. Throws
  /// as a local ingest would.
  idl::Started prepare(const idl::Job& job, const std::string& upload) const;

 private:
  std::string path_;
};

}  // namespace storyboard
