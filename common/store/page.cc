#include "common/store/page.h"

#include <array>

#include "common/store/dictionary.h"
#include "common/summary/number_code.h"
#include "common/summary/sort.h"

namespace storyboard {
namespace {

using Form = Summary::Form;

/// What the writer and the reader of a page learn as they go. docs/format.md has the layout.
struct Codes {
  AdaptiveCode gap, form, count, total, local, prefix, spread, bias;
  NumberCode values, extremes, sum;
  PositionalCode item_steps, weights;
  Weight last_total = 0;
};

class PageEncoder {
 public:
  PageEncoder(const Schema& schema, const Page& page) : items_(holds_items(schema)) {
    const Summary& first = page.summaries.front();
    put_varint(bytes_, page.summaries.size());
    put_signed(bytes_, first.segment);
    put_varint(bytes_, -first.before.low);
    put_varint(bytes_, first.before.high);
    if (items_) dictionary_ = put_dictionary(bytes_, page);
    int64_t next_segment = first.segment;
    for (const Summary& summary : page.summaries) {
      // The next segment is by far the likeliest, and the same again comes from an append.
      const int64_t skipped = summary.segment - next_segment;
      codes_.gap.put(bits_, skipped <= 0 ? -skipped : skipped + 1);
      next_segment = summary.segment + 1;
      codes_.form.put(bits_, static_cast<uint64_t>(summary.form));
      if (summary.form != Form::kExact) put_facts(summary);
      put_entries(summary);
    }
  }

  std::string finish() && { return std::move(bytes_) + std::move(bits_).finish(); }

 private:
  void put_facts(const Summary& summary) {
    codes_.total.put(bits_, zigzag(summary.total - codes_.last_total));
    codes_.last_total = summary.total;
    codes_.local.put(bits_, -summary.local.low);
    codes_.local.put(bits_, summary.local.high);
    codes_.prefix.put(bits_, zigzag(summary.after.low - summary.before.low));
    codes_.prefix.put(bits_, zigzag(summary.after.high - summary.before.high));
    if (summary.form == Form::kSampled) {
      codes_.spread.put(bits_, summary.spread + summary.local.low);
      codes_.bias.put(bits_, summary.bias);
    }
    if (items_) return;
    codes_.extremes.put(bits_,
                        std::array{key_of(summary.moments.min), key_of(summary.moments.max)});
    codes_.sum.put(bits_, std::array{key_of(summary.moments.sum)});
  }

  void put_entries(const Summary& summary) {
    if (summary.form != Form::kChunked) codes_.count.put(bits_, summary.entries.size());
    if (summary.entries.empty()) return;
    entries_ = summary.entries;
    if (items_) {
      for (Entry& entry : entries_) entry.key = dictionary_.at(entry.key);
      sort_entries(entries_);
      codes_.item_steps.start(entries_.size());
      for (size_t i = 0; i < entries_.size(); ++i) {
        codes_.item_steps.at(i).put(bits_,
                                    entries_[i].key - (i == 0 ? 0 : entries_[i - 1].key + 1));
      }
    } else {
      keys_.clear();
      for (const Entry& entry : entries_) keys_.push_back(entry.key);
      codes_.values.put(bits_, keys_);
    }
    if (summary.form == Form::kChunked) return;
    codes_.weights.start(entries_.size());
    for (size_t i = 0; i < entries_.size(); ++i)
      codes_.weights.at(i).put(bits_, entries_[i].weight - 1);
  }

  bool items_;
  absl::flat_hash_map<Key, uint64_t> dictionary_;
  std::string bytes_;
  BitWriter bits_;
  Codes codes_;
  std::vector<Entry> entries_;
  std::vector<Key> keys_;
};

/// A decoded count, which has to lie in [0, most].
int64_t checked(uint64_t value, int64_t most = kMaxWeight) {
  if (value > static_cast<uint64_t>(most)) throw DamagedData("a count is out of range");
  return static_cast<int64_t>(value);
}

class PageDecoder {
 public:
  PageDecoder(const Schema& schema, std::vector<Key> dictionary, std::string_view bits)
      : items_(holds_items(schema)),
        chunking_(chunking_of(schema)),
        dictionary_(std::move(dictionary)),
        bits_(bits) {}

  Summary next(int64_t next_segment, ErrorRange prefix) {
    Summary summary;
    const int64_t gap = checked(codes_.gap.get(bits_), kMaxInterval);
    summary.segment = wrapping_add(next_segment, gap <= 1 ? -gap : gap - 1);
    summary.form = static_cast<Form>(checked(codes_.form.get(bits_), 3));
    summary.before = summary.after = prefix;
    if (summary.form != Form::kExact) get_facts(summary);
    get_entries(summary);
    return summary;
  }

  bool done() const { return bits_.remaining() < 8; }

 private:
  Weight get_change(AdaptiveCode& code, Weight from, Weight sign) {
    return sign *
           checked(sign * static_cast<uint64_t>(wrapping_add(from, unzigzag(code.get(bits_)))));
  }

  void get_facts(Summary& summary) {
    summary.total = codes_.last_total = get_change(codes_.total, codes_.last_total, 1);
    summary.local.low = -checked(codes_.local.get(bits_));
    summary.local.high = checked(codes_.local.get(bits_));
    summary.after.low = get_change(codes_.prefix, summary.before.low, -1);
    summary.after.high = get_change(codes_.prefix, summary.before.high, 1);
    if (summary.form == Form::kSampled) {
      summary.spread = checked(codes_.spread.get(bits_)) - summary.local.low;
      summary.bias = checked(codes_.bias.get(bits_));
    }
    if (items_) return;
    std::array<Key, 3> keys{};
    codes_.extremes.get(bits_, std::span(keys).first(2));
    codes_.sum.get(bits_, std::span(keys).last(1));
    summary.moments = {value_of(keys[0]), value_of(keys[1]), value_of(keys[2])};
  }

  void get_entries(Summary& summary) {
    const bool chunked = summary.form == Form::kChunked;
    const size_t count = chunked ? chunking_.size() : codes_.count.get(bits_);
    if (count > bits_.remaining()) throw DamagedData("a count exceeds the data");
    std::vector<Entry>& entries = summary.entries;
    entries.resize(count);
    get_keys(entries);

    Weight sum = 0;
    codes_.weights.start(count);
    for (size_t i = 0; i < count; ++i) {
      entries[i].weight = chunked ? chunking_.boundary(summary.total, static_cast<int>(i) + 1) - sum
                                  : checked(codes_.weights.at(i).get(bits_)) + 1;
      sum = checked(sum + entries[i].weight);
    }
    if (summary.form == Form::kExact) summary.total = sum;
    if (summary.total < std::max<Weight>(1, chunked ? chunking_.size() : 0)) {
      throw DamagedData("a segment has too few records");
    }
    if (summary.form == Form::kExact && !items_) {
      MomentsBuilder moments;
      moments.add(entries);
      summary.moments = moments.moments();
    }
  }

  void get_keys(std::vector<Entry>& entries) {
    if (entries.empty()) return;
    if (!items_) {
      keys_.resize(entries.size());
      codes_.values.get(bits_, keys_);
      for (size_t i = 0; i < entries.size(); ++i) entries[i].key = keys_[i];
      return;
    }
    codes_.item_steps.start(entries.size());
    size_t code = 0;
    for (size_t i = 0; i < entries.size(); ++i) {
      code += checked(codes_.item_steps.at(i).get(bits_));
      if (code >= dictionary_.size()) throw DamagedData("an item is not in the dictionary");
      entries[i].key = dictionary_[code++];
    }
  }

  bool items_;
  Chunking chunking_;
  std::vector<Key> dictionary_;
  BitReader bits_;
  Codes codes_;
  std::vector<Key> keys_;
};

}  // namespace

std::string encode_page(const Schema& schema, const Page& page) {
  return PageEncoder(schema, page).finish();
}

Page decode_page(const Schema& schema, std::string_view bytes) {
  Page page;
  ByteReader in(bytes);
  const int64_t count = checked(in.varint(), kMaxInterval);
  int64_t next_segment = in.signed_varint();
  ErrorRange prefix{-checked(in.varint()), checked(in.varint())};
  std::vector<Key> dictionary;
  if (holds_items(schema)) dictionary = read_dictionary(in, page.items);

  PageDecoder decoder(schema, std::move(dictionary), in.rest());
  page.summaries.reserve(count);
  Weight total = 0;
  for (int64_t i = 0; i < count; ++i) {
    const Summary& summary = page.summaries.emplace_back(decoder.next(next_segment, prefix));
    next_segment = wrapping_add(summary.segment, 1);
    prefix = summary.after;
    total = checked(total + summary.total);
  }
  if (count == 0 || !decoder.done()) throw DamagedData("a page has a wrong length");
  return page;
}

}  // namespace storyboard
