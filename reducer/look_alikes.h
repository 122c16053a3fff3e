#pragma once

#include <string>
#include <vector>

#include "common/store/view.h"

namespace storyboard {

/// One note for each dimension in which the `added` view brings a new value that differs from
/// another only in case, in spaces or in how Unicode spells it. Such values stay separate groups,
/// which a reader of a table cannot always see. `old` is the measure before the job, or null. Only
/// its runs that reach its end or the added run's time are compared, so that age costs nothing.
std::vector<std::string> notes_on_look_alikes(const View& added, const View* old);

}  // namespace storyboard
