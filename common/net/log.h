#pragma once

#include <concepts>
#include <initializer_list>
#include <string>
#include <string_view>

namespace storyboard {

// Long-running processes log one JSON object on each line of standard error, with "time", "level",
// "event" and the event's own fields. Safe from any thread.

struct LogField {
  LogField(std::string_view its_name, std::string_view text);
  LogField(std::string_view its_name, std::integral auto number)
      : name(its_name), json(std::to_string(number)) {}
  LogField(std::string_view its_name, double number);
  /// A value that is JSON already.
  static LogField raw(std::string_view name, std::string json);

  std::string_view name;
  std::string json;
};

using LogFields = std::initializer_list<LogField>;

/// "info", "warning" or "off". Nothing is logged until this is called.
void set_log_level(const std::string& level);
bool logs_info();

void log_info(std::string_view event, LogFields fields);
void log_warning(std::string_view event, LogFields fields);

}  // namespace storyboard
