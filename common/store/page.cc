#include "common/store/page.h"

namespace storyboard {
namespace {

using Form = Summary::Form;

/// Writes or reads the place, form, total and errors of a page's summaries, learning as it goes.
/// docs/format.md has the layout.
class FactCode {
 public:
  FactCode(int64_t first_segment, ErrorRange prefix) : next_(first_segment), prefix_(prefix) {}

  void put_place(int64_t segment, Form form, BitWriter& out) {
    // The next segment is by far the likeliest, and the same again comes from an append.
    const int64_t skipped = segment - std::exchange(next_, segment + 1);
    skip_.put(out, skipped <= 0 ? -skipped : skipped + 1);
    form_.put(out, static_cast<uint64_t>(form));
  }

  [[gnu::always_inline]] std::pair<int64_t, Form> get_place(BitReader& in) {
    const int64_t skip = checked_count(skip_.get(in), kMaxInterval);
    const int64_t segment = wrapping_add(next_, skip <= 1 ? -skip : skip - 1);
    next_ = wrapping_add(segment, 1);
    return {segment, static_cast<Form>(checked_count(form_.get(in), 3))};
  }

  /// The total and errors follow the place of a summary that is not exact.
  void put_errors(const Summary& summary, BitWriter& out) {
    total_.put(out, zigzag(summary.total - std::exchange(last_total_, summary.total)));
    local_.put(out, -summary.local.low);
    local_.put(out, summary.local.high);
    change_.put(out, zigzag(summary.after.low - summary.before.low));
    change_.put(out, zigzag(summary.after.high - summary.before.high));
    if (summary.form != Form::kSampled) return;
    spread_.put(out, summary.spread + summary.local.low);
    bias_.put(out, summary.bias);
  }

  void get_errors(BitReader& in, Summary& summary) {
    const auto changed = [&](AdaptiveCode& code, Weight from, Weight sign) {
      return sign * checked_count(
                        sign * static_cast<uint64_t>(wrapping_add(from, unzigzag(code.get(in)))));
    };
    summary.before = prefix_;
    summary.total = last_total_ = changed(total_, last_total_, 1);
    summary.local.low = -checked_count(local_.get(in));
    summary.local.high = checked_count(local_.get(in));
    summary.after.low = prefix_.low = changed(change_, prefix_.low, -1);
    summary.after.high = prefix_.high = changed(change_, prefix_.high, 1);
    if (summary.form != Form::kSampled) return;
    summary.spread = checked_count(spread_.get(in)) - summary.local.low;
    summary.bias = checked_count(bias_.get(in));
  }

 private:
  AdaptiveCode skip_, form_, total_, local_, change_, spread_, bias_;
  int64_t next_;
  ErrorRange prefix_;
  Weight last_total_ = 0;
};

/// Reads the summaries before the segment `stop`, and a part of their annexes. Annexes
/// come last, so a page that has any cannot be left early.
Page read_summaries(const Schema& schema, std::string_view bytes, size_t expected_records,
                    int64_t stop, AnnexPart annexes) {
  Page page;
  ByteReader in(bytes);
  const int64_t count = checked_count(in.varint(), kMaxInterval);
  if (count == 0) throw DamagedData("a page has a wrong length");
  const int64_t first_segment = in.signed_varint();
  const ErrorRange before = read_range(in);
  FactCode facts(first_segment, before);
  const auto entries = kind_of(schema).new_entry_code(schema);
  entries->get_shared(in, page.items);
  const std::string_view rest = in.rest();
  BitReader bits(rest);
  page.places.reserve(count);
  page.records.reserve(std::min<size_t>(expected_records, bits.remaining()));
  for (int64_t i = 0; i < count; ++i) {
    const auto [segment, form] = facts.get_place(bits);
    if (segment >= stop && i > 0) return page;
    Weight total = 0;
    if (form == Form::kExact) {
      total = entries->get_records(bits, page.records);
    } else {
      Summary& summary = page.inexact.emplace_back();
      summary.segment = segment;
      summary.form = form;
      facts.get_errors(bits, summary);
      entries->get(bits, summary);
      total = summary.total;
    }
    if (total < 1) throw DamagedData("a segment has too few records");
    page.end_summary(segment, total, before);
    checked_count(page.places.back().total);
  }
  checked_count(page.records.size(), UINT32_MAX);
  entries->get_annexes(rest.substr(rest.size() - bits.remaining() / 8), page.inexact, annexes);
  return page;
}

}  // namespace

std::string encode_page(const Schema& schema, const Page& page) {
  std::string bytes;
  put_varint(bytes, page.size());
  put_signed(bytes, page.places[0].segment);
  put_range(bytes, page.before);
  FactCode facts(page.places[0].segment, page.before);
  const auto entries = kind_of(schema).new_entry_code(schema);
  entries->put_shared(page, bytes);
  BitWriter bits;
  for (size_t index = 0; index < page.size(); ++index) {
    const Page::Slice one = page.slice(index, 1);
    const bool is_exact = one.inexact.empty();
    facts.put_place(page.places[index].segment, is_exact ? Form::kExact : one.inexact[0].form,
                    bits);
    if (is_exact) {
      entries->put_records(one.records, bits);
    } else {
      facts.put_errors(one.inexact[0], bits);
      entries->put(one.inexact[0], bits);
    }
  }
  return bytes + std::move(bits).finish() + entries->put_annexes(page.inexact);
}

Page decode_page(const Schema& schema, std::string_view bytes) {
  return read_summaries(schema, bytes, 0, INT64_MAX, {});
}

Page decode_page(const Schema& schema, std::string_view bytes, const PageInfo& info,
                 PagePart part) {
  const bool is_exact = info.segment_error == 0 && info.annex_grade == 0;
  const bool stops = is_exact && part.end <= info.last_segment;
  Page page =
      read_summaries(schema, bytes, is_exact ? info.entries : 0, stops ? part.end : INT64_MAX,
                     {part.annexes ? part.end : INT64_MIN, part.only_sum});
  page.is_sparse = is_sparse(info);
  PageInfo found = info_of(page, info.link);
  if (!part.annexes || part.end <= info.last_segment) found.annex_grade = info.annex_grade;
  if (stops ? found.first_segment != info.first_segment || found.total > info.total : found != info)
    throw DamagedData("it disagrees with the index");
  return page;
}

}  // namespace storyboard
