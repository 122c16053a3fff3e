#pragma once

#include <functional>
#include <string>
#include <vector>

#include "common/job/options/values.h"

namespace storyboard {

/// An option as the help shows it and the command line accepts it.
struct Option {
  /// Without dashes; "output,o" also gives it a short form.
  std::string name;
  /// What the help calls its value; empty for a switch.
  std::string value;
  std::string help;
  bool repeats = false;

  std::string long_name() const { return name.substr(0, name.find(',')); }
};

struct OptionGroup {
  std::string title;
  std::vector<Option> options;

  OptionGroup with(const std::vector<Option>& more) && {
    options.insert(options.end(), more.begin(), more.end());
    return std::move(*this);
  }
};

/// What was typed for one option that was given. See Options.
class Given {
 public:
  Given(const Options& options, std::string name) : options_(&options), name_(std::move(name)) {}

  const std::string& name() const { return name_; }
  /// For an option whose meaning depends on another.
  const Options& others() const { return *options_; }

  std::string text() const { return options_->text(name_).value(); }
  std::vector<std::string> all() const { return options_->all(name_); }
  std::vector<std::string> list() const { return options_->list(name_); }
  std::vector<double> numbers() const { return options_->numbers(name_); }
  int64_t seconds() const { return options_->seconds(name_).value(); }
  int64_t bytes() const { return options_->bytes(name_).value(); }
  template <typename Integer>
  Integer integer(int64_t least, Integer most) const {
    return static_cast<Integer>(options_->integer(name_, least, most).value());
  }
  template <typename Value>
  Value chosen(const std::map<std::string, Value>& values) const {
    return options_->chosen(name_, values).value();
  }

 private:
  const Options* options_;
  std::string name_;
};

/// An option, and how it is read into a `Target`.
template <typename Target>
struct OptionOf {
  Option option;
  /// Called only if the option is given.
  std::function<void(const Given&, Target&)> read;
};

template <typename Declared>
std::vector<Option> help_of(const std::vector<Declared>& declared) {
  std::vector<Option> options;
  options.reserve(declared.size());
  for (const Declared& each : declared) options.push_back(each.option);
  return options;
}

template <typename Declared>
std::vector<std::string> names_of(const std::vector<Declared>& options) {
  std::vector<std::string> names;
  names.reserve(options.size());
  for (const Declared& each : options) names.push_back(each.option.name);
  return names;
}

/// Reads those that are given, in the order in which they are declared.
template <typename Declared, typename Target>
void read_options(const std::vector<Declared>& declared, const Options& options, Target& target) {
  for (const Declared& each : declared) {
    const std::string name = each.option.long_name();
    if (options.has(name)) each.read(Given(options, name), target);
  }
}

}  // namespace storyboard
