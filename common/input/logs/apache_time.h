#pragma once

#include <string_view>

#include "common/input/logs/line_template.h"

namespace storyboard {

/// Adds Apache's %{format}t. Directives that follow each other closely and give different parts of
/// a time, as in "%{%F}t %{%T}t.%{msec_frac}t", become one variable.
void add_apache_time(std::string_view format, LineTemplate& line);

/// Once the template is whole, turns its times' formats into ones that a TimeParser takes. A time
/// with no such format is read in any form that it shows itself.
void settle_apache_times(LineTemplate& line);

}  // namespace storyboard
