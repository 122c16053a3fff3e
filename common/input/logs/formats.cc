#include "common/input/logs/formats.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/input/columns.h"
#include "common/input/logs/named_fields.h"
#include "common/input/logs/servers.h"
#include "common/input/regex.h"

namespace storyboard {
namespace {

/// For each of the format's templates, how many of the first lines of a padded text fit it.
std::vector<size_t> count_fits(idl::Format::type format, std::string_view start) {
  const std::vector<std::string_view> lines = first_lines(start);
  std::vector<size_t> counts;
  for (const LineTemplate& each : templates_of(format)) {
    const auto syntax = template_syntax(each, {});
    syntax->explains = false;
    counts.push_back(std::ranges::count_if(lines, [&](std::string_view line) {
      return syntax->split(line, {}) == LineSyntax::Fit::kRow;
    }));
  }
  return counts;
}

/// Any line will do: no other text has one by chance, and a server has other things to say too.
template <idl::Format::type kFormat>
bool has_line_of(std::string_view start, const InputFormat* /*named*/) {
  return std::ranges::max(count_fits(kFormat, start)) > 0;
}

LineTemplate described_template(std::string_view format) {
  if (format.size() > kLongestPattern)
    throw UsageError(fmt::format("--log-format is longer than the limit of {} bytes",
                                 format_count(kLongestPattern)));
  if (format == "combined" || format == "common") return templates_of(idl::Format::COMBINED).at(1);
  format = trimmed(format);
  const bool is_nginx =
      format.find('$') != std::string_view::npos && !format.starts_with("LogFormat ");
  LineTemplate line = is_nginx ? nginx_template(format) : apache_template(format);
  if (line.fields.empty()) {
    throw UsageError(
        "--log-format has no field. It takes an nginx log_format such as '$remote_addr "
        "[$time_local]' "
        "or an Apache LogFormat such as '%h %t'; put it in single quotes, so that the shell leaves "
        "it alone");
  }
  return line;
}

LineTemplate template_of(const idl::Layout& layout) {
  return layout.format == idl::Format::DESCRIBED ? described_template(layout.shaping.log_format)
                                                 : templates_of(layout.format).at(layout.variant);
}

/// The names of a pattern's groups, each once.
std::vector<std::string> columns_of(const Regex& pattern) {
  std::vector<std::string> names;
  for (const std::string& name : pattern.names()) {
    if (!name.empty() && std::ranges::count(names, name) == 0) names.push_back(name);
  }
  return names;
}

class PatternSyntax final : public LineSyntax {
 public:
  PatternSyntax(std::string_view pattern, std::span<const std::string> wanted)
      : regex_(pattern, "--pattern") {
    const std::vector<std::string>& names = regex_.names();
    for (size_t group = 1; group < names.size(); ++group) {
      const size_t position = std::ranges::find(wanted, names[group]) - wanted.begin();
      if (position == wanted.size()) continue;
      picks_.emplace_back(group, position);
      groups_.resize(group + 1);
    }
  }

  Fit split(std::string_view line, std::span<std::string_view> values) override {
    if (!regex_.find(line, groups_)) {
      const auto [offset, rest] = regex_.longest_fit(line);
      return refuse(line, offset, "the pattern's " + in_quotes(rest));
    }
    // Groups in different alternatives may share a name.
    std::ranges::fill(values, line.substr(0, 0));
    for (const auto& [group, position] : picks_) {
      if (values[position].empty()) values[position] = groups_[group];
    }
    return Fit::kRow;
  }

 private:
  Regex regex_;
  std::vector<std::pair<size_t, size_t>> picks_;  // a group, and its position among the wanted
  std::vector<std::string_view> groups_;
};

bool has_pattern(const idl::Layout& layout) {
  return layout.format == idl::Format::DESCRIBED && !layout.shaping.pattern.empty();
}

void inspect_lines(const InputFormat::Request& request, InspectedFile& file) {
  idl::Layout& layout = file.whole.layout;
  TextWindow window(request.source, layout, file.whole.start);
  const std::span<char> bytes = window.peek(kPieceBytes);
  const std::string_view start(bytes.data(), bytes.size());
  file.is_empty = window.shows_all() && first_lines(start).empty();
  if (has_pattern(layout)) {
    layout.columns = columns_of(Regex(layout.shaping.pattern, "--pattern"));
    return;
  }
  if (layout.format != idl::Format::DESCRIBED) {
    // The narrowest that fits most, so that a few lines with more than the others are bad.
    const std::vector<size_t> counts = count_fits(layout.format, start);
    const auto fits_most = [&](size_t count) {
      return count > 0 && 2 * count >= std::ranges::max(counts);
    };
    layout.variant = static_cast<int32_t>(std::min<ptrdiff_t>(
        std::ranges::find_if(counts, fits_most) - counts.begin(), std::ssize(counts) - 1));
  }
  const LineTemplate line = template_of(layout);
  for (const LineTemplate::Column& column : line.columns()) {
    layout.columns.push_back(column.name);
    if (column.part < 0) file.traits[column.name] = line.fields[column.field].variable.traits;
  }
}

std::unique_ptr<RowReader> open_log(const ReadRequest& request) {
  const idl::Layout& layout = request.split.layout;
  const std::vector<int> columns = distinct_columns(request.wanted);
  if (has_pattern(layout))
    return open_lines(request, std::make_unique<PatternSyntax>(layout.shaping.pattern,
                                                               names_of(columns, layout)));
  return open_lines(request, template_syntax(template_of(layout), columns));
}

template <idl::Format::type kFormat>
InputFormat fixed_format(std::string_view name, std::string_view title) {
  InputFormat format = log_format(kFormat, name, title);
  format.recognizes = has_line_of<kFormat>;
  format.is_in_utc = kFormat == idl::Format::NLB;
  return format;
}

}  // namespace

InputFormat log_format(idl::Format::type id, std::string_view name, std::string_view title) {
  return {.id = id,
          .name = name,
          .title = title,
          .row_unit = "line",
          .endings = {},
          .is_text = true,
          .has_local_numbers = id == idl::Format::DESCRIBED,
          .splits = InputFormat::Splits::kAnyByte,
          .lack = InputFormat::Lack::kError,
          .is_log = true,
          .recognizes = [](std::string_view, const InputFormat*) { return false; },
          .inspect = inspect_lines,
          .open = open_log};
}

std::vector<InputFormat> log_formats() {
  using Format = idl::Format;
  return {w3c_format(),
          fixed_format<Format::COMBINED>("combined", "a common or combined log"),
          fixed_format<Format::HAPROXY>("haproxy", "an HAProxy HTTP log"),
          fixed_format<Format::ALB>("alb", "an application load balancer's log"),
          fixed_format<Format::ELB>("elb", "a classic load balancer's log"),
          fixed_format<Format::NLB>("nlb", "a network load balancer's log"),
          fixed_format<Format::S3>("s3", "an S3 access log"),
          ltsv_format(),
          logfmt_format(),
          log_format(Format::DESCRIBED, "", "a log of the given format")};
}

void check_description(const idl::Shaping& shaping) {
  if (!shaping.log_format.empty() && !shaping.pattern.empty())
    throw UsageError("--log-format and --pattern cannot be used together");
  if (!shaping.log_format.empty()) described_template(shaping.log_format);
  if (!shaping.pattern.empty() && columns_of(Regex(shaping.pattern, "--pattern")).empty())
    throw UsageError(R"(--pattern names no column; give its groups names, as in '(?P<ms>\d+)')");
}

std::vector<std::string_view> first_lines(std::string_view start) {
  constexpr size_t kLines = 100;
  std::vector<std::string_view> lines;
  for (size_t at = 0, end = 0; at < start.size() && lines.size() < kLines; at = end + 1) {
    end = std::min(start.find('\n', at), start.size());
    std::string_view line = start.substr(at, end - at);
    line = line.substr(0, line.find_last_not_of(" \t\r") + 1);
    if (line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());
    if (!line.empty()) lines.push_back(line);
  }
  return lines;
}

}  // namespace storyboard
