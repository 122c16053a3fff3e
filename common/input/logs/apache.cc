#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/input/logs/servers.h"
#include "common/input/values/quantity.h"

namespace storyboard {
namespace {

struct Directive {
  std::string_view letters;
  const char* name;
  Shape shape = Shape::kAny;
};

/// Apache has no names for them, so those of the combined format have its columns'.
constexpr auto kDirectives = std::to_array<Directive>({
    {"a", "client", Shape::kAddress},
    {"h", "client", Shape::kAddress},
    {"A", "local_ip", Shape::kAddress},
    {"b", "bytes", Shape::kNumber},
    {"B", "bytes", Shape::kNumber},
    {"O", "bytes", Shape::kNumber},
    {"I", "bytes_received", Shape::kNumber},
    {"S", "bytes_transferred", Shape::kNumber},
    {"D", "duration", Shape::kNumber},
    {"T", "duration", Shape::kNumber},
    {"^FB", "first_byte", Shape::kNumber},
    {"f", "filename"},
    {"H", "protocol"},
    {"k", "keepalive", Shape::kNumber},
    {"l", "ident"},
    {"L", "log_id"},
    {"m", "method"},
    {"p", "port", Shape::kNumber},
    {"P", "pid"},
    {"q", "query"},
    {"r", "request"},
    {"R", "handler"},
    {"s", "status", Shape::kNumber},
    {"t", "time"},
    {"u", "user", Shape::kUser},
    {"U", "path"},
    {"v", "vhost"},
    {"V", "server_name"},
    {"X", "connection_status"},
});

/// Of a header, a cookie, a note or a variable.
std::string name_of(std::string_view argument, std::string_view letters) {
  std::string name = absl::AsciiStrToLower(std::string(argument));
  std::ranges::replace(name, '-', '_');
  if (letters == "i" && name == "user_agent") return "agent";
  return letters == "o" ? "sent_" + name : name;
}

Variable directive_variable(std::string_view argument, std::string_view letters) {
  if (!argument.empty() &&
      (std::string_view("iCenox").find(letters) != kNotFound || letters.starts_with("^t")))
    return {name_of(argument, letters)};
  const auto* const known = std::ranges::find(kDirectives, letters, &Directive::letters);
  if (known == kDirectives.end())
    throw UsageError(
        fmt::format("--log-format: Apache has no {}", in_quotes("%" + std::string(letters))));
  Variable variable{known->name, known->shape};
  if (letters == "D" || letters == "^FB") variable.unit = "microseconds";
  if (letters == "T") variable.unit = unit_name(argument.empty() ? "s" : argument);
  if (letters == "r") variable.parts = request_parts();
  if (letters == "U") variable.opener = '/';
  return variable;
}

/// A time may be written by several directives with short texts between them.
void add_time(std::string_view format, LineTemplate& line) {
  if (format.starts_with("begin:") || format.starts_with("end:"))
    format.remove_prefix(format.find(':') + 1);
  if (format.empty() || format == "begin" || format == "end") {
    line.add_literal("[");
    line.add({"time", Shape::kLogTime});
    return line.add_literal("]");
  }
  const bool goes_on = !line.fields.empty() && line.fields.back().variable.name == "time" &&
                       line.fields.back().variable.shape == Shape::kText &&
                       line.fields.back().after.size() <= 1;
  if (!goes_on) line.add({"time", Shape::kText});
  auto& [variable, after] = line.fields.back();
  variable.spaces +=
      std::ranges::count(format, ' ') + std::ranges::count(std::exchange(after, ""), ' ');
}

/// Takes one directive, without its percent sign, off the front of `text`.
void add_directive(std::string_view& text, LineTemplate& line) {
  const auto skip_conditions = [&] {
    text.remove_prefix(std::min(text.find_first_not_of("<>!,0123456789"), text.size()));
  };
  skip_conditions();
  std::string_view argument;
  if (text.starts_with('{')) {
    if (text.find('}') == kNotFound) throw UsageError("--log-format: a { is never closed");
    argument = text.substr(1, text.find('}') - 1);
    text.remove_prefix(argument.size() + 2);
    skip_conditions();
  }
  const std::string_view letters = text.substr(0, text.starts_with('^') ? 3 : 1);
  text.remove_prefix(letters.size());
  if (letters.empty()) throw UsageError("--log-format: it ends inside a directive");
  if (letters == "%") return line.add_literal("%");
  if (letters == "t") return add_time(argument, line);
  if (letters == "q") line.add({.name = "", .opener = '?', .is_mark = true});
  line.add(directive_variable(argument, letters));
}

}  // namespace

LineTemplate apache_template(std::string_view format) {
  if (format.starts_with("LogFormat ")) {
    const size_t begin = format.find('"') + 1;
    size_t end = begin;
    while (end < format.size() && format[end] != '"') end += format[end] == '\\' ? 2 : 1;
    if (begin == 0 || end >= format.size())
      throw UsageError("--log-format: the directive has no string in quotes");
    format = format.substr(begin, end - begin);
  }
  LineTemplate line;
  const std::string plain = without_config_escapes(format);
  for (std::string_view text = plain; !text.empty();) {
    const std::string_view byte = text.substr(0, 1);
    text.remove_prefix(1);
    byte == "%" ? add_directive(text, line) : line.add_literal(byte);
  }
  // What a client has sent may have spaces, even where the format does not quote it.
  for (auto& [variable, after] : line.fields) {
    const bool is_sent = variable.name == "request" || variable.name == "path" ||
                         variable.name == "agent" ||
                         (variable.name.empty() && variable.parts.split);
    if (is_sent && after.starts_with(' ')) variable.shape = Shape::kText;
  }
  return line;
}

}  // namespace storyboard
