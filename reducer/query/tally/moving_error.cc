#include "reducer/query/tally/moving_error.h"

namespace storyboard {
namespace {

/// Takes back `sum += part`.
void take_back(ErrorRange& sum, ErrorRange part) { sum += {-part.low, -part.high}; }

}  // namespace

void MovingError::append(ErrorRange error, std::span<const MemberSpan> spans) {
  Step& step = steps_.emplace_back(Step{{}, error});
  for (const auto& [member, block, span] : spans) {
    const auto [latest, is_new] = latest_.try_emplace({member, block, span.start.chain});
    if (is_new || chains_[latest->second].spans.back().next != span.start) {
      latest->second = chains_.size();
      chains_.emplace_back();
    }
    chains_[latest->second].spans.push_back(span);
    step.chains.push_back(latest->second);
    take_back(step.other_error, span.error());
  }
}

void MovingError::enter(size_t step) {
  range_ += steps_[step].other_error;
  for (const size_t number : steps_[step].chains) {
    Chain& chain = chains_[number];
    chain.local += chain.spans[chain.end++].local;
    update(chain);
  }
}

void MovingError::leave(size_t step) {
  take_back(range_, steps_[step].other_error);
  for (const size_t number : steps_[step].chains) {
    Chain& chain = chains_[number];
    take_back(chain.local, chain.spans[chain.first++].local);
    update(chain);
  }
}

void MovingError::update(Chain& chain) {
  take_back(range_, std::exchange(chain.error, {}));
  if (chain.first == chain.end) return;
  range_ += chain.error =
      intersection(chain.spans[chain.end - 1].after - chain.spans[chain.first].before, chain.local);
}

}  // namespace storyboard
