#pragma once

#include <string>
#include <string_view>

#include "common/input/logs/line_template.h"

namespace storyboard {

// What the values of a log's variables look like, beyond the bytes that they are made of.

/// An IP address or a name, perhaps with a port; a Unix socket; or "-". A time is none.
bool is_address(std::string_view value, std::string_view before = {});
/// An IP address, without a port.
bool is_ip_address(std::string_view value, std::string_view before = {});
/// What identd says, which is nearly always "-"; lighttpd has the requested host there. An IP
/// address that does not follow the client's is the client's own, shifted by a prefix.
bool is_ident(std::string_view value, std::string_view before);
/// A login may have spaces. But a "-" at either end or after an IP address is a neighbouring field
/// that has no value.
bool is_login(std::string_view value, std::string_view before);

/// The variable of an HTTP header, whose `header` is in lower case and has underscores.
Variable header_variable(std::string column, std::string_view header);

/// Narrows the shapes of a template that a user has given. Among neighbours that nothing but one
/// separator tells apart, at most one may then have that separator in its value.
void narrow_shapes(LineTemplate& line);

}  // namespace storyboard
