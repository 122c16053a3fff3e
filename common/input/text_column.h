#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "common/input/fields.h"

namespace storyboard {

/// Copies of texts, for a reader whose own do not last or are not padded.
class TextColumn {
 public:
  void clear() {
    bytes_.clear();
    ends_.clear();
  }

  /// Keeps just enough of a text that is too long to show that it is.
  void add(std::string_view text) {
    bytes_ += text.substr(0, kLongestText + 1);
    ends_.push_back(bytes_.size());
  }

  /// Valid until the next clear(), which comes before any further add().
  Fields finish() {
    bytes_.append(kTextPadding, '\0');
    texts_.resize(ends_.size());
    for (size_t row = 0, begin = 0; row < ends_.size(); begin = ends_[row++]) {
      texts_[row] = {&bytes_[begin], ends_[row] - begin};
    }
    return {.texts = texts_};
  }

 private:
  std::string bytes_;
  std::vector<size_t> ends_;
  std::vector<std::string_view> texts_;
};

}  // namespace storyboard
