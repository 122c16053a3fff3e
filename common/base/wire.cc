#include "common/base/wire.h"

#include <thrift/TBase.h>
#include <thrift/protocol/TCompactProtocol.h>
#include <thrift/transport/TBufferTransports.h>

#include <limits>
#include <memory>

#include "common/base/errors.h"

namespace storyboard {

using apache::thrift::TConfiguration;
using apache::thrift::protocol::TCompactProtocol;
using apache::thrift::transport::TMemoryBuffer;

std::string to_wire(const apache::thrift::TBase& message) {
  const auto buffer = std::make_shared<TMemoryBuffer>();
  TCompactProtocol protocol(buffer);
  message.write(&protocol);
  return buffer->getBufferAsString();
}

void from_wire(std::string_view bytes, apache::thrift::TBase& message) {
  constexpr int32_t kLongest = std::numeric_limits<int32_t>::max();
  if (bytes.empty() || bytes.size() >= kLongest) throw DamagedData("a message has a wrong size");
  const auto size = static_cast<int32_t>(bytes.size());
  // Thrift would refuse messages past 100 MiB; an observing buffer never writes to its bytes.
  const auto buffer = std::make_shared<TMemoryBuffer>(
      reinterpret_cast<uint8_t*>(const_cast<char*>(bytes.data())), size, TMemoryBuffer::OBSERVE,
      std::make_shared<TConfiguration>(kLongest));
  TCompactProtocol protocol(buffer, size, size);
  try {
    message.read(&protocol);
  } catch (const apache::thrift::TException& error) {
    throw DamagedData(std::string("a message cannot be decoded: ") + error.what());
  }
  if (buffer->available_read() != 0) throw DamagedData("a message is followed by stray bytes");
}

}  // namespace storyboard
