#include "common/measure/quantiles/value_code.h"

#include <array>

namespace storyboard {

using Form = Summary::Form;

void ValueCode::put_records(std::span<const Entry> records, BitWriter& out) {
  weights_.put_count(records.size(), out);
  if (records.empty()) return;
  values_.put(out, records);
  weights_.put_weights(records, out);
}

void ValueCode::put(const Summary& summary, BitWriter& out) {
  extremes_.put(out, std::array{key_of(summary.moments.min), key_of(summary.moments.max)});
  sum_.put(out, std::array{key_of(summary.moments.sum)});
  if (summary.form != Form::kChunked) return put_records(summary.entries, out);
  values_.put(out, summary.entries);
}

void ValueCode::get(BitReader& in, Summary& summary) {
  summary.moments = get_moments(in);
  if (summary.form != Form::kChunked) {
    get_records(in, summary.entries);
    return;
  }
  if (summary.total < chunking_.size()) throw DamagedData("a segment has too few records");
  chunking_.set_weights(summary.total, get_values(in, chunking_.size(), summary.entries));
}

Weight ValueCode::get_records(BitReader& in, std::vector<Entry>& records) {
  return weights_.get_weights(in, get_values(in, weights_.get_count(in), records));
}

std::span<Entry> ValueCode::get_values(BitReader& in, size_t count, std::vector<Entry>& entries) {
  if (count > in.remaining()) throw DamagedData("a count exceeds the data");
  if (count == 0) return {};
  entries.resize(entries.size() + count);
  values_.get(in, std::span(entries).last(count));
  return std::span(entries).last(count);
}

Moments ValueCode::get_moments(BitReader& in) {
  std::array<Key, 3> keys{};
  extremes_.get(in, std::span(keys).first(2));
  sum_.get(in, std::span(keys).last(1));
  return {value_of(keys[0]), value_of(keys[1]), value_of(keys[2])};
}

}  // namespace storyboard
