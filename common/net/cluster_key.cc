#include "common/net/cluster_key.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <zmq.h>

#include <array>
#include <fstream>

#include "common/base/checksum.h"
#include "common/base/errors.h"
#include "common/base/file.h"
#include "common/base/text.h"

namespace storyboard {
namespace {

constexpr size_t kKeyLength = 40;
constexpr std::string_view kLabel = "storyboard-cluster-key";

using KeyText = std::array<char, kKeyLength + 1>;

}  // namespace

ClusterKey ClusterKey::generate() {
  KeyText public_text{};
  KeyText secret_text{};
  if (zmq_curve_keypair(public_text.data(), secret_text.data()) != 0)
    throw Error("this ZeroMQ has no CURVE");
  ClusterKey key;
  key.secret_ = secret_text.data();
  key.public_ = public_text.data();
  return key;
}

ClusterKey ClusterKey::read(const std::string& path) {
  std::ifstream file(path);
  if (!file) throw_io_error("open", path);
  ClusterKey key;
  std::string label;
  file >> label >> key.secret_;
  KeyText public_text{};
  if (label != kLabel || key.secret_.size() != kKeyLength ||
      zmq_curve_public(public_text.data(), key.secret_.c_str()) != 0) {
    throw Error(
        fmt::format("{} is not a cluster key; make one with 'storyboard keygen'", printable(path)));
  }
  key.public_ = public_text.data();
  return key;
}

void ClusterKey::write(const std::string& path) const {
  const File file(path, O_WRONLY | O_CREAT | O_EXCL, S_IRUSR | S_IWUSR);
  file.write(0, fmt::format("{} {}\n", kLabel, secret_));
  file.sync();
}

std::string ClusterKey::fingerprint() const { return fmt::format("{:016x}", checksum(public_)); }

}  // namespace storyboard
