#pragma once

#include <string>
#include <string_view>

#include "common/input/logs/line_template.h"

namespace storyboard {

// What the values of a log's variables look like, beyond the bytes that they are made of.

/// An IP address or a name, perhaps with a port; a Unix socket; or "-". A time is none.
bool is_address(std::string_view value);
/// An IP address, without a port.
bool is_ip_address(std::string_view value);
/// What identd says, which is nearly always "-". An IP address is a field that has shifted.
bool is_ident(std::string_view value);
/// A login may have spaces, but a "-" among its words is another field that has no value.
bool is_login(std::string_view value);

/// The variable of an HTTP header, whose `header` is in lower case and has underscores.
Variable header_variable(std::string column, std::string_view header);

/// Narrows the shapes of a template that a user has given. Among neighbours that nothing but one
/// separator tells apart, at most one may then have that separator in its value.
void narrow_shapes(LineTemplate& line);

}  // namespace storyboard
