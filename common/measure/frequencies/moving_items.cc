#include <algorithm>

#include "common/measure/frequencies/item_sum.h"
#include "common/summary/records/sort.h"

namespace storyboard {
namespace {

/// Keeps the count of every item in the window, and answers from an ItemSum of the few that matter.
/// What a step's accumulator forgot counts as an error of all items.
class MovingItems final : public MovingSum {
 public:
  MovingItems(const Purpose& purpose, std::span<const Step> steps) : purpose_(&purpose) {
    steps_.reserve(steps.size());
    for (const Step& step : steps) {
      Counts& own = steps_.emplace_back();
      own.floor = ItemSum::read(step.saved, [&](std::string_view item, ItemCounts::Count count) {
        const size_t number = number_of(item);
        own.items.emplace_back(number, count.seen);
        by_ceiling_[number].key += count.seen;
      });
    }
    for (const std::string& item : purpose.question->counts) asked_.push_back(number_of(item));
    counts_.resize(by_ceiling_.size());
    sort_entries(by_ceiling_);
    std::ranges::reverse(by_ceiling_);
  }

  void enter(size_t step) override { add(step, 1); }
  void leave(size_t step) override { add(step, -1); }

  void answer(ErrorRange error, idl::Row& row) override {
    // One more than are listed, which tells the most that an unlisted item can have.
    const idl::Question& question = *purpose_->question;
    std::vector<size_t> numbers = leading(question.__isset.top ? question.top + size_t{1} : 0);
    numbers.insert(numbers.end(), asked_.begin(), asked_.end());
    std::ranges::sort(numbers);
    numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
    ItemSum few(*purpose_);
    for (const size_t number : numbers) {
      if (counts_[number] > 0) few.add(text_of(number), counts_[number]);
    }
    few.answer(error += {0, floor_}, row);
  }

 private:
  struct Counts {
    std::vector<Entry> items;  // with their numbers for keys
    Weight floor = 0;
  };

  size_t number_of(std::string_view item) {
    const size_t number = texts_.enter(hashed(item));
    if (number == by_ceiling_.size()) by_ceiling_.emplace_back(0, static_cast<Weight>(number));
    return number;
  }
  std::string_view text_of(size_t number) const { return texts_.texts()[number].text; }

  void add(size_t step, Weight times) {
    for (const Entry& item : steps_[step].items) counts_[item.key] += times * item.weight;
    floor_ += times * steps_[step].floor;
  }

  /// So many items, by falling count and then by text.
  std::vector<size_t> leading(size_t count) const {
    const auto is_ahead = [&](size_t left, size_t right) {
      return counts_[left] != counts_[right] ? counts_[left] > counts_[right]
                                             : text_of(left) < text_of(right);
    };
    std::vector<size_t> heap;  // with the last of them on top
    for (const Entry& item : by_ceiling_) {
      const bool is_full = heap.size() == count;
      if (count == 0 || (is_full && static_cast<Weight>(item.key) < counts_[heap[0]])) break;
      if (counts_[item.weight] == 0 || (is_full && !is_ahead(item.weight, heap[0]))) continue;
      heap.push_back(item.weight);
      std::ranges::push_heap(heap, is_ahead);
      if (!is_full) continue;
      std::ranges::pop_heap(heap, is_ahead);
      heap.pop_back();
    }
    return heap;
  }

  const Purpose* purpose_;
  TextIndex texts_;
  std::vector<Counts> steps_;
  std::vector<size_t> asked_;
  /// For each item, its count in all steps as the key and its number as the weight; falling. No
  /// window has more of it, so the search for a window's leading items ends early.
  std::vector<Entry> by_ceiling_;
  std::vector<Weight> counts_;
  Weight floor_ = 0;
};

}  // namespace

std::unique_ptr<MovingSum> new_moving_items(const Purpose& purpose,
                                            std::span<const MovingSum::Step> steps) {
  return std::make_unique<MovingItems>(purpose, steps);
}

}  // namespace storyboard
