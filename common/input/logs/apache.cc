#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/input/logs/apache_time.h"
#include "common/input/logs/servers.h"
#include "common/input/logs/shapes.h"
#include "common/input/values/quantity.h"

namespace storyboard {
namespace {

struct Directive {
  std::string_view letters;
  const char* name;
  Shape shape = Shape::kWord;
  ValueTest* looks_right = nullptr;
};

/// Apache has no names for them, so those of the combined format have its columns'.
constexpr auto kDirectives = std::to_array<Directive>({
    {"a", "client", Shape::kAddress, is_address},
    {"h", "client", Shape::kAddress, is_address},
    {"A", "local_ip", Shape::kAddress, is_address},
    {"b", "bytes", Shape::kNumber},
    {"B", "bytes", Shape::kNumber},
    {"O", "bytes", Shape::kNumber},
    {"I", "bytes_received", Shape::kNumber},
    {"S", "bytes_transferred", Shape::kNumber},
    {"D", "duration", Shape::kNumber},
    {"T", "duration", Shape::kNumber},
    {"^FB", "first_byte", Shape::kNumber},
    {"f", "filename", Shape::kHeader},
    {"H", "protocol", Shape::kAny},
    {"k", "keepalive", Shape::kNumber},
    {"l", "ident", Shape::kWord, is_ident},
    {"L", "log_id"},
    {"m", "method", Shape::kAny},
    {"p", "port", Shape::kNumber},
    {"P", "pid"},
    {"q", "query"},
    {"r", "request", Shape::kRequest},
    {"R", "handler"},
    {"s", "status", Shape::kNumber},
    {"u", "user", Shape::kUser, is_login},
    {"U", "path", Shape::kText},
    {"v", "vhost"},
    {"V", "server_name"},
    {"X", "connection_status"},
});

/// Of a header, a cookie, a note or a variable.
Variable named_variable(std::string_view argument, std::string_view letters) {
  std::string name = absl::AsciiStrToLower(std::string(argument));
  std::ranges::replace(name, '-', '_');
  if (letters == "i") return header_variable(name == "user_agent" ? "agent" : name, name);
  if (letters == "o") return header_variable("sent_" + name, name);
  return {.name = name, .is_sent = letters == "C"};
}

Variable directive_variable(std::string_view argument, std::string_view letters) {
  if (!argument.empty() &&
      (std::string_view("iCenox").find(letters) != kNotFound || letters.starts_with("^t")))
    return named_variable(argument, letters);
  const auto* const known = std::ranges::find(kDirectives, letters, &Directive::letters);
  if (known == kDirectives.end())
    throw UsageError(
        fmt::format("--log-format: Apache has no {}", in_quotes("%" + std::string(letters))));
  Variable variable{.name = known->name, .shape = known->shape, .looks_right = known->looks_right};
  if (letters == "D" || letters == "^FB") variable.traits.unit = "microseconds";
  if (letters == "T") variable.traits.unit = unit_name(argument.empty() ? "s" : argument);
  if (letters == "r") variable.parts = request_parts();
  if (letters == "U") variable.opener = '/';
  variable.is_sent = letters == "U" || letters == "q" || letters == "f";
  variable.dash_is_zero = letters == "b";
  return variable;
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
  if (letters == "t") return add_apache_time(argument, line);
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
  settle_apache_times(line);
  narrow_shapes(line);
  return line;
}

}  // namespace storyboard
