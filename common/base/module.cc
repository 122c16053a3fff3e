#include "common/base/module.h"

#include <dlfcn.h>
#include <fmt/core.h>
#include <link.h>
#include <sys/auxv.h>

#include <filesystem>

#include "common/base/errors.h"
#include "common/base/text.h"

namespace storyboard {

namespace {

namespace fs = std::filesystem;

// Sanitizers refuse RTLD_DEEPBIND, which would bypass their malloc(). For them, cmake/arrow.cmake
// marks Arrow's libraries to prefer the symbols that they define themselves.
#ifdef STORYBOARD_IS_SANITIZED
constexpr int kOwnSymbolsFirst = 0;
#else
constexpr int kOwnSymbolsFirst = RTLD_DEEPBIND;
#endif

/// The directory of libraries, going by the file that this code is in: one of them, or the program.
fs::path library_directory() {
  Dl_info info{};
  link_map* file = nullptr;
  ::dladdr1(reinterpret_cast<void*>(&load_module), &info, reinterpret_cast<void**>(&file),
            RTLD_DL_LINKMAP);
  std::error_code unknown;
  if (file != nullptr && *file->l_name != '\0')
    return fs::absolute(file->l_name, unknown).parent_path();
  fs::path program = fs::canonical("/proc/self/exe", unknown);
  // NOLINTNEXTLINE(performance-no-int-to-ptr): that is how the kernel gives it.
  const auto* const started_as = reinterpret_cast<const char*>(::getauxval(AT_EXECFN));
  if (unknown) program = fs::canonical(started_as, unknown);  // A chroot may have no /proc.
  return unknown ? fs::path() : program.parent_path() / STORYBOARD_LIBRARY_PATH;
}

}  // namespace

void* load_module(const Module& module) {
  const std::string name = fmt::format("storyboard_{}", module.name);
  // It is where the build and the installation put it, or else on the loader's path.
  fs::path path = library_directory() / "storyboard" / fmt::format("lib{}.so", name);
  std::error_code unknown;
  if (path.is_relative() || !fs::exists(path, unknown)) path = path.filename();
  void* const library =
      ::dlopen(path.c_str(), RTLD_LAZY | RTLD_LOCAL | (module.uses_arrow ? kOwnSymbolsFirst : 0));
  void* const entry = library == nullptr ? nullptr : ::dlsym(library, name.c_str());
  if (entry == nullptr) {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): glibc keeps the message for each thread.
    throw IoError(fmt::format("cannot load {}: {}", module.title, printable(::dlerror())));
  }
  return entry;
}

}  // namespace storyboard
