#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace storyboard {

/// Where S3 is and how to reach it, by the names and the precedence of the AWS command line.
struct S3Settings {
  std::string region = "us-east-1";
  /// Empty for AWS itself.
  std::string endpoint;
  /// "path", "virtual" or "auto": whether the bucket is in a URL's path or in its host.
  std::string addressing = "auto";
  std::string certificates;
  int attempts = 9;
  /// Whether requests agree to be charged by buckets that are set to Requester Pays.
  bool pays_for_requests = false;

  /// The URL of a bucket in a region, without a slash at the end.
  std::string url_of(const std::string& bucket, const std::string& in_region) const;
};

/// Empty if the variable is not set.
std::string from_environment(const char* name);

/// `config` is the text of the AWS config file. Throws an IoError that repeats no value.
S3Settings read_settings(const std::function<std::string(const char*)>& environment,
                         std::string_view config);

/// Those of this process, which are read once.
const S3Settings& s3_settings();

/// Whether it can be part of a host's name and of a signature.
bool is_region(std::string_view name);

}  // namespace storyboard
