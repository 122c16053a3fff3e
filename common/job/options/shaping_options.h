#pragma once

#include "common/job/options/option.h"
#include "idl/dataset_types.h"

namespace storyboard {

/// The options that shape rows into records, which a dataset keeps.
std::vector<OptionOf<idl::Shaping>> shaping_options();

/// Throws a UsageError if any is wrong.
idl::Shaping read_shaping(const Options& options);

/// Makes it as if the option of that name had not been given. Returns whether there is such a one.
bool unset_option(const std::string& name, idl::Shaping& shaping);

/// As the options that give it, each with its dashes and its value.
std::vector<std::pair<std::string, std::string>> options_of(const idl::Shaping& shaping);

}  // namespace storyboard
