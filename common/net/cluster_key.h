#pragma once

#include <string>

namespace storyboard {

/// The one CURVE key pair that all nodes of a cluster share. Both halves are in Z85.
class ClusterKey {
 public:
  static ClusterKey generate();
  /// Throws an Error that names the file.
  static ClusterKey read(const std::string& path);
  /// To a new file that only its owner can read.
  void write(const std::string& path) const;

  const std::string& secret_key() const { return secret_; }
  const std::string& public_key() const { return public_; }
  /// Tells keys apart, and is no secret.
  std::string fingerprint() const;

 private:
  std::string secret_;
  std::string public_;
};

}  // namespace storyboard
