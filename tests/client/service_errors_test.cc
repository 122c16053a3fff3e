#include "common/client/service_errors.h"

#include <gtest/gtest.h>

namespace storyboard {
namespace {

/// The options that a message mentions, as "name" or "name=value".
std::vector<std::string> mentions(const std::string& message) {
  std::vector<std::string> found;
  std::string whole;
  for (const idl::MessagePart& part : service_error(idl::ErrorKind::FAILED, message).parts) {
    whole += part.text;
    if (part.__isset.option)
      found.push_back(part.option + (part.__isset.value ? "=" + part.value : ""));
  }
  EXPECT_EQ(whole, message);
  return found;
}

using Mentions = std::vector<std::string>;

TEST(ServiceError, NamesItsOptionsAndTheirValues) {
  EXPECT_EQ(mentions("--last and --from cannot be used together"), (Mentions{"last", "from"}));
  EXPECT_EQ(mentions("pass --max-bad-rows N, or (--escape backslash)."),
            (Mentions{"max-bad-rows=N", "escape=backslash"}));
  EXPECT_EQ(mentions("add --append --keep 'a --b' or\n--size"),
            (Mentions{"append", "keep='a --b'", "size"}));
}

TEST(ServiceError, TakesNoOptionFromAUsersText) {
  EXPECT_EQ(mentions("--keep: '--size 5' is not the file's column"), Mentions{"keep"});
  EXPECT_EQ(mentions("a--b -- --5 --"), Mentions{});
  EXPECT_EQ(mentions(""), Mentions{});
}

}  // namespace
}  // namespace storyboard
