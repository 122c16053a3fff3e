#pragma once

#include <stdexcept>

namespace storyboard {

/// A failure whose message is written for the user. A broken invariant is a std::logic_error.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The request itself is wrong, whatever the data.
class UsageError : public Error {
 public:
  using Error::Error;
};

/// An input file cannot be ingested as it is.
class InputError : public Error {
 public:
  using Error::Error;
};

/// An input file changed while it was read, or is not whole yet.
class UnsettledInput : public InputError {
 public:
  using InputError::InputError;
};

/// There is no dataset at a path.
class NoDataset : public Error {
 public:
  using Error::Error;
};

/// Stored or transferred bytes are not what was written.
class DamagedData : public Error {
 public:
  using Error::Error;
};

/// The operating system refused or failed.
class IoError : public Error {
 public:
  using Error::Error;
};

/// Another program listens at that address.
class AddressInUse : public Error {
 public:
  using Error::Error;
};

/// An object store went on failing for as long as a request is tried.
class Unreachable : public IoError {
 public:
  using IoError::IoError;
};

/// Another writer changed a dataset first, so nothing was written.
class Overtaken : public Error {
 public:
  using Error::Error;
};

/// The work was stopped on request.
class Cancelled : public Error {
 public:
  Cancelled() : Error("cancelled") {}
};

}  // namespace storyboard
