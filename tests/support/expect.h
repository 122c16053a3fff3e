#pragma once

#include <gtest/gtest.h>

#include <string>

namespace storyboard::test {

/// The message of the `Expected` that `action` throws, or "(nothing thrown)".
template <typename Expected, typename Action>
std::string message_of(Action action) {
  try {
    action();
  } catch (const Expected& error) {
    return error.what();
  }
  return "(nothing thrown)";
}

inline testing::AssertionResult has(const std::string& text, const std::string& part) {
  if (text.find(part) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << '"' << text << "\" lacks \"" << part << '"';
}

}  // namespace storyboard::test
