#include "common/input/logs/shapes.h"

#include <algorithm>
#include <span>

#include "common/base/text.h"

namespace storyboard {
namespace {

using Field = LineTemplate::Field;

bool has_only(std::string_view text, std::string_view bytes) {
  return text.find_first_not_of(bytes) == kNotFound;
}

bool is_ipv6(std::string_view value) {
  if (value.starts_with('[')) value = value.substr(1, value.find(']') - 1);
  value = value.substr(0, value.find('%'));  // without the interface
  return has_only(value, "0123456789abcdefABCDEF:.") &&
         (value.find("::") != kNotFound || std::ranges::count(value, ':') >= 6);
}

bool ends_in_ip_address(std::string_view text) {
  text = trimmed(text);
  return is_ip_address(text.substr(text.rfind(' ') + 1));
}

/// Whether the variable's own bytes show where it is, so that its neighbours cannot shift past it.
bool is_anchor(const Field& field) {
  const Shape shape = field.variable.shape;
  return shape == Shape::kNumber || shape == Shape::kQuoted || shape == Shape::kRequest ||
         shape == Shape::kIsoTime || shape == Shape::kLogTime || shape == Shape::kTime;
}

/// Keeps the spaces for the fields that are known to have them, or else for the last that may.
void narrow_between_spaces(std::span<Field> neighbours) {
  const auto is_text = [](const Field& field) { return field.variable.shape == Shape::kText; };
  bool is_taken = std::ranges::any_of(neighbours, is_text);
  for (size_t index = neighbours.size(); index-- > 0;) {
    auto& [variable, after] = neighbours[index];
    const bool is_loose = variable.shape == Shape::kHeader ||
                          (variable.shape == Shape::kAny && !after.starts_with(' '));
    if (is_loose && std::exchange(is_taken, true))
      variable.shape = variable.name.ends_with("referer") ? Shape::kWord : Shape::kList;
  }
}

/// If a client can send the separator in two fields, a line that has it there has two readings and
/// is refused.
void narrow_between(char separator, std::span<Field> neighbours) {
  const auto is_sent = [](const Field& field) { return field.variable.is_sent; };
  const auto sent = std::ranges::count_if(neighbours, is_sent);
  for (Field& field : neighbours) {
    if (sent > (is_sent(field) ? 1 : 0)) field.variable.lacks = separator;
  }
}

}  // namespace

bool is_address(std::string_view value, std::string_view /*before*/) {
  const size_t colon = value.find(':');
  return colon == kNotFound || value.starts_with("unix:") ||
         has_only(value.substr(colon + 1), "0123456789") || is_ipv6(value);
}

bool is_ip_address(std::string_view value, std::string_view /*before*/) {
  if (value.size() < 3) return false;
  return (std::ranges::count(value, '.') == 3 && has_only(value, "0123456789.")) || is_ipv6(value);
}

bool is_ident(std::string_view value, std::string_view before) {
  return !is_ip_address(value) || ends_in_ip_address(before);
}

bool is_login(std::string_view value, std::string_view /*before*/) {
  if (value.size() < 3) return true;
  const size_t dash = value.find(" - ");
  return !value.starts_with("- ") && !value.ends_with(" -") &&
         (dash == kNotFound || !ends_in_ip_address(value.substr(0, dash)));
}

Variable header_variable(std::string column, std::string_view header) {
  Variable variable{.name = std::move(column), .shape = Shape::kHeader, .is_sent = true};
  if (header == "user_agent") variable.shape = Shape::kText;
  if (header == "x_forwarded_for") variable.shape = Shape::kList;
  return variable;
}

void narrow_shapes(LineTemplate& line) {
  const std::span<Field> fields = line.fields;
  const bool is_escaped = line.escapes != Escapes::kNone;
  // Servers escape a tab in a value.
  const bool has_tabs = std::ranges::count(fields, "\t", &Field::after) > 0;
  for (auto& [variable, after] : fields) {
    const Shape shape = variable.shape;
    const bool is_open = shape == Shape::kAny || shape == Shape::kText || shape == Shape::kHeader ||
                         shape == Shape::kRequest || shape == Shape::kList;
    if (is_open && after.starts_with('"'))
      variable.shape = is_escaped ? Shape::kQuoted : Shape::kText;
    if (has_tabs && is_escaped && shape != Shape::kTime) variable.lacks = '\t';
  }
  for (size_t first = 0; first + 1 < fields.size();) {
    const std::string& separator = fields[first].after;
    size_t last = first;
    while (last + 1 < fields.size() && separator.size() == 1 && fields[last].after == separator &&
           !is_anchor(fields[last]) && !is_anchor(fields[last + 1]))
      ++last;
    const std::span<Field> neighbours = fields.subspan(first, last + 1 - first);
    if (last > first)
      separator == " " ? narrow_between_spaces(neighbours)
                       : narrow_between(separator[0], neighbours);
    first = std::max(last, first + 1);
  }
}

}  // namespace storyboard
