#pragma once

#include <string>
#include <vector>

#include "common/store/view.h"

namespace storyboard {

/// One note for each dimension in which the `added` run brings a new value that differs from
/// another only in case, in spaces or in how Unicode spells it. Such values stay separate groups,
/// which a reader of a table cannot always see. `old` is the view before the run, or null.
std::vector<std::string> notes_on_look_alikes(const Schema& schema, const PageFile& added,
                                              const View* old);

}  // namespace storyboard
