#include "common/s3/settings.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <map>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/base/units.h"
#include "common/store/file_system.h"

namespace storyboard {
namespace {

/// A value that is indented under "s3 =" has a name such as "s3.endpoint_url".
using Section = std::map<std::string, std::string>;

std::map<std::string, Section> parse_config(std::string_view text) {
  std::map<std::string, Section> sections;
  Section* section = &sections[""];
  std::string group;
  size_t group_indent = 0;
  const std::vector<std::string> lines = absl::StrSplit(std::string(text), absl::ByAnyChar("\r\n"));
  for (const std::string& whole : lines) {
    const std::string_view line = trimmed(whole);
    if (line.empty() || line[0] == '#' || line[0] == ';') continue;
    if (line[0] == '[') {
      const std::vector<std::string> words =
          absl::StrSplit(std::string(line.substr(1, line.find(']') - 1)), absl::ByAnyChar(" \t"),
                         absl::SkipEmpty());
      const std::string name = fmt::to_string(fmt::join(words, " "));
      section = &sections[name == "default" ? "profile default" : name];
      group.clear();
    } else if (const size_t equals = line.find('='); equals != std::string_view::npos) {
      const size_t indent = whole.find_first_not_of(" \t");
      if (indent <= group_indent) group.clear();
      const std::string name = absl::AsciiStrToLower(std::string(trimmed(line.substr(0, equals))));
      const std::string_view value = trimmed(line.substr(equals + 1));
      (*section)[group + name] = value;
      if (value.empty() && group.empty())
        std::tie(group, group_indent) = std::pair(name + ".", indent);
    }
  }
  return sections;
}

/// The first that is not empty.
std::string first_of(std::initializer_list<std::string> values) {
  const auto* const found = std::ranges::find_if_not(values, &std::string::empty);
  return found == values.end() ? "" : *found;
}

/// AWS's separate clouds have domains of their own. These are the AWS SDK's partitions.
std::string_view domain_of(std::string_view region) {
  constexpr auto kDomains = std::to_array<std::pair<std::string_view, std::string_view>>({
      {"cn-", "amazonaws.com.cn"},
      {"eusc-", "amazonaws.eu"},
      {"us-iso-", "c2s.ic.gov"},
      {"us-isob-", "sc2s.sgov.gov"},
      {"us-isof-", "csp.hci.ic.gov"},
      {"eu-isoe-", "cloud.adc-e.uk"},
  });
  for (const auto& [start, domain] : kDomains) {
    if (region.starts_with(start)) return domain;
  }
  return "amazonaws.com";
}

}  // namespace

bool is_region(std::string_view name) {
  return !name.empty() && std::ranges::all_of(name, [](char letter) {
    return absl::ascii_isalnum(letter) || letter == '-' || letter == '_';
  });
}

std::string S3Settings::url_of(const std::string& bucket, const std::string& in_region) const {
  // A certificate for *.s3.amazonaws.com does not cover a name with dots.
  const bool fits_host =
      bucket.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-") == std::string::npos;
  const bool is_in_host =
      addressing == "virtual" || (addressing != "path" && endpoint.empty() && fits_host);
  std::string url = !endpoint.empty()
                        ? without_trailing_slashes(endpoint)
                        : fmt::format("https://s3.{}.{}", in_region, domain_of(in_region));
  return is_in_host ? url.insert(url.find("//") + 2, bucket + ".") : url + "/" + bucket;
}

std::string from_environment(const char* name) {
  const char* const value = ::secure_getenv(name);
  return value == nullptr ? "" : value;
}

S3Settings read_settings(const std::function<std::string(const char*)>& environment,
                         std::string_view config) {
  std::map<std::string, Section> sections = parse_config(config);
  Section& profile =
      sections["profile " + first_of({environment("AWS_PROFILE"),
                                      environment("AWS_DEFAULT_PROFILE"), "default"})];
  S3Settings settings;
  settings.region = first_of({environment("AWS_REGION"), environment("AWS_DEFAULT_REGION"),
                              profile["region"], settings.region});
  if (!is_region(settings.region))
    throw IoError("the AWS region may have only letters, digits and hyphens");
  if (!absl::EqualsIgnoreCase(first_of({environment("AWS_IGNORE_CONFIGURED_ENDPOINT_URLS"),
                                        profile["ignore_configured_endpoint_urls"]}),
                              "true")) {
    settings.endpoint = first_of(
        {environment("AWS_ENDPOINT_URL_S3"), environment("AWS_ENDPOINT_URL"),
         sections["services " + profile["services"]]["s3.endpoint_url"], profile["endpoint_url"]});
  }
  if (!settings.endpoint.empty() && !settings.endpoint.starts_with("http://") &&
      !settings.endpoint.starts_with("https://"))
    throw IoError("the endpoint for S3 has to start with http:// or https://");
  settings.addressing = first_of({profile["s3.addressing_style"], settings.addressing});
  settings.certificates = first_of({environment("AWS_CA_BUNDLE"), profile["ca_bundle"]});
  settings.pays_for_requests = environment("AWS_REQUEST_PAYER") == "requester";
  const std::string attempts = first_of({environment("AWS_MAX_ATTEMPTS"), profile["max_attempts"]});
  if (!attempts.empty() &&
      (!absl::SimpleAtoi(attempts, &settings.attempts) || settings.attempts < 1))
    throw IoError("AWS_MAX_ATTEMPTS, or max_attempts, has to be a whole number from 1 up");
  return settings;
}

const S3Settings& s3_settings() {
  static const auto* const kSettings = [] {
    std::string path = first_of({from_environment("AWS_CONFIG_FILE"), "~/.aws/config"});
    if (path.starts_with("~/")) path.replace(0, 1, from_environment("HOME"));
    return new S3Settings(read_settings(
        from_environment, local_file_system().read_file(path, 16 * kMiB).value_or("")));
  }();
  return *kSettings;
}

}  // namespace storyboard
