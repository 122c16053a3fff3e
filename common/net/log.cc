#include "common/net/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include "common/base/text.h"

namespace storyboard {
namespace {

spdlog::logger& logger() {
  static spdlog::logger instance = [] {
    spdlog::logger made("", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    made.set_pattern(R"({"time": "%Y-%m-%dT%H:%M:%S.%eZ", "level": "%l", %v})",
                     spdlog::pattern_time_type::utc);
    made.set_level(spdlog::level::off);
    return made;
  }();
  return instance;
}

void write(spdlog::level::level_enum level, std::string_view event, LogFields fields) {
  if (!logger().should_log(level)) return;
  std::string line = "\"event\": " + json_string(event);
  for (const LogField& field : fields) line += fmt::format(", \"{}\": {}", field.name, field.json);
  logger().log(level, line);
}

}  // namespace

LogField::LogField(std::string_view its_name, std::string_view text)
    : name(its_name), json(json_string(text)) {}
LogField::LogField(std::string_view its_name, double number)
    : name(its_name), json(fmt::format("{:.3f}", number)) {}

LogField LogField::raw(std::string_view name, std::string json) {
  LogField field(name, 0);
  field.json = std::move(json);
  return field;
}

void set_log_level(const std::string& level) { logger().set_level(spdlog::level::from_str(level)); }
bool logs_info() { return logger().should_log(spdlog::level::info); }
void log_info(std::string_view event, LogFields fields) {
  write(spdlog::level::info, event, fields);
}
void log_warning(std::string_view event, LogFields fields) {
  write(spdlog::level::warn, event, fields);
}

}  // namespace storyboard
