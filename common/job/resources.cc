#include "common/job/resources.h"

#include <cstdlib>

#include "common/base/errors.h"
#include "common/base/file.h"
#include "common/base/machine.h"

namespace storyboard {

Resources resources_of(int threads, std::optional<int64_t> memory,
                       const std::optional<std::string>& scratch, int share) {
  Resources resources{threads};
  resources.memory = memory.value_or(default_memory(resources.memory, share));
  if (resources.memory < kMiB) throw UsageError("--memory must be at least 1MiB");
  const char* const temporary = ::secure_getenv("TMPDIR");
  if (temporary != nullptr && *temporary != '\0') resources.scratch = temporary;
  resources.scratch = scratch.value_or(resources.scratch);
  if (scratch) File::temporary(*scratch);  // fail now, not at the first spill
  return resources;
}

}  // namespace storyboard
