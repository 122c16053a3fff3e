#pragma once

#include <string>

#include "common/input/values/zone.h"
#include "reducer/query/output/answer_text.h"
#include "reducer/query/output/named_values.h"

namespace storyboard {

/// Is shown each line's values. The first `hidden` repeat the line above, and are left blank.
using LineVisitor = absl::FunctionRef<void(const NamedValues& values, size_t hidden)>;

/// Lays out lines that all have the same values, under their names. Text is aligned left and
/// numbers right, and a column that is blank in every line is left out. `lines` is run twice.
void write_lines(absl::FunctionRef<void(LineVisitor)> lines, bool as_markdown, TextSink out);

/// The same for a terminal.
std::string plain_table(const std::vector<NamedValues>& lines);

/// Sentences that stand above a table. They have users' text as it is.
void write_captions(std::span<const std::string> captions, bool as_markdown, TextSink out);

}  // namespace storyboard
