#include "cli/output/table.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/base/units.h"
#include "common/measure/sum.h"
#include "reducer/query/time/calendar.h"

namespace storyboard {
namespace {

using Kind = NamedValue::Kind;

std::string shown(const NamedValue& value) {
  if (value.kind == Kind::kNull) return "-";
  if (value.kind == Kind::kCount) return format_count(std::stoll(value.text));
  if (value.kind == Kind::kText) return value.text.empty() ? "(empty)" : printable(value.text);
  if (value.name != "mean") return value.text;
  const std::string rounded = fmt::format("{:.6g}", std::strtod(value.text.c_str(), nullptr));
  return rounded.find("e+") == std::string::npos ? rounded : value.text;
}

size_t width_of(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xc0) != 0x80; });
}

/// Is shown each line's values. The first `hidden` repeat the line above, and are left blank.
using LineVisitor = absl::FunctionRef<void(const NamedValues& values, size_t hidden)>;

/// Text is aligned left and numbers right. `lines` is run twice, first to find the widths.
void write_lines(absl::FunctionRef<void(LineVisitor)> lines, TextSink out) {
  struct Column {
    std::string name;
    size_t width = 0;
    bool left = false;
  };
  std::vector<Column> columns;
  lines([&](const NamedValues& values, size_t hidden) {
    for (size_t i = columns.size(); i < values.size(); ++i)
      columns.push_back({printable(values[i].name), width_of(printable(values[i].name))});
    for (size_t i = hidden; i < values.size(); ++i) {
      columns[i].width = std::max(columns[i].width, width_of(shown(values[i])));
      columns[i].left |= values[i].kind == Kind::kText;
    }
  });
  const auto write = [&](auto text_of) {
    std::string line;
    for (size_t i = 0; i < columns.size(); ++i) {
      const std::string text = text_of(i);
      const std::string padding(columns[i].width - width_of(text), ' ');
      line += (i == 0 ? "" : "  ") + (columns[i].left ? text + padding : padding + text);
    }
    out(line.erase(line.find_last_not_of(' ') + 1) += '\n');
  };
  write([&](size_t i) { return columns[i].name; });
  lines([&](const NamedValues& values, size_t hidden) {
    write([&](size_t i) { return i < hidden || i >= values.size() ? "" : shown(values[i]); });
  });
}

/// The values that a row's lines start with.
NamedValues leading_values(const idl::Query& query, const idl::Answer& answer, const Zone& zone,
                           const idl::Row& row, bool uncertain, bool widened) {
  NamedValues values;
  const auto& has = query.__isset;
  if (answer.has_times && (has.step_seconds || has.calendar_step))
    values.push_back({"from", Kind::kText, zone.format(row.from_time)});
  if (answer.has_times && (has.calendar_step || widened))
    values.push_back({"to", Kind::kText, zone.format(row.to_time)});
  for (NamedValue& value : group_values(query, row)) values.push_back(std::move(value));
  const bool stats = depth_of(query.question) != Depth::kEntries;
  for (NamedValue& value : fact_values(query, answer, row)) {
    if (value.name == "total" || value.name == "unlisted_upper" ||
        (value.name == "confidence" ? uncertain : stats)) {
      values.push_back(std::move(value));
    }
  }
  return values;
}

/// Whether downsampling has made any window longer than the query's step.
bool is_widened(const idl::Query& query, const idl::Answer& answer) {
  return query.__isset.step_seconds && std::ranges::any_of(answer.rows, [&](const idl::Row& row) {
           return row.to_time - row.from_time > query.step_seconds;
         });
}

std::string caption(const idl::Query& query, const idl::Answer& answer, const Zone& zone) {
  std::string text = fmt::format("{} to {}", zone.format(answer.rows.front().from_time),
                                 zone.format(answer.rows.back().to_time));
  if (query.__isset.step_seconds) text += ", every " + format_duration(query.step_seconds);
  if (is_widened(query, answer)) text += " or more";
  if (query.__isset.calendar_step) text += ", every " + name_of(query.calendar_step);
  return text + (zone.name() == "UTC" ? "\n" : fmt::format(", in {}\n", zone.name()));
}

}  // namespace

Zone zone_to_show(const std::string& name) {
  try {
    return Zone(name);
  } catch (const UsageError&) {
    return Zone();
  }
}

std::string plain_table(const std::vector<NamedValues>& lines) {
  std::string text;
  const auto show = [&](LineVisitor visit) {
    for (const NamedValues& values : lines) visit(values, 0);
  };
  write_lines(show, [&](std::string_view line) { text += line; });
  return text;
}

std::string plan_text(const idl::Answer& answer) {
  if (answer.plan.empty()) return "No view was read.\n";
  std::vector<NamedValues> lines;
  for (const idl::ViewUse& use : answer.plan) {
    NamedValues& values = lines.emplace_back(use_values(use));
    if (answer.has_times) {
      values[2] = {"answers for", Kind::kText, format_span(use.seconds)};
      values[3].name = "entries, about";
    } else {
      values.resize(2);
    }
  }
  return "\n" + plain_table(lines);
}

void write_table(const idl::Query& query, const idl::Answer& answer, TextSink out) {
  if (answer.rows.empty()) return out("No records match.\n");
  const Zone zone = zone_to_show(answer.__isset.timezone ? answer.timezone : query.timezone);
  const bool uncertain =
      std::ranges::any_of(answer.rows, [](const idl::Row& row) { return row.confidence < 1; });
  const bool widened = is_widened(query, answer);
  const auto show = [&](LineVisitor visit) {
    for (const idl::Row& row : answer.rows) {
      const NamedValues leading = leading_values(query, answer, zone, row, uncertain, widened);
      for (size_t i = 0; i == 0 || i < result_count(row); ++i) {
        NamedValues values = result_values(query.question, row, i);
        values.insert(values.begin(), leading.begin(), leading.end());
        visit(values, i == 0 ? 0 : leading.size());
      }
    }
  };
  if (answer.has_times) out(caption(query, answer, zone));
  if (answer.__isset.unit && depth_of(query.question) >= Depth::kMoments)
    out(fmt::format("Values in {}\n", printable(answer.unit)));
  write_lines(show, out);
}

}  // namespace storyboard
