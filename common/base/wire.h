#pragma once

#include <string>
#include <string_view>

namespace apache::thrift {
class TBase;
}

namespace storyboard {

/// A Thrift struct in the compact protocol.
std::string to_wire(const apache::thrift::TBase& message);

/// Throws DamagedData unless `bytes` are exactly one struct. No string or list is allocated that
/// is longer than `bytes`.
void from_wire(std::string_view bytes, apache::thrift::TBase& message);

}  // namespace storyboard
