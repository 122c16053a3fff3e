#include "worker/inheritance.h"

#include "common/measure/entry_code.h"

namespace storyboard {
namespace {

/// Leaves out where the span starts, which a saved chain does not need.
void put_bequest(std::string& out, const Bequest& bequest) {
  const ChainSpan& span = bequest.span;
  put_string(out, bequest.chain);
  put_signed(out, bequest.block_end);
  put_signed(out, span.next.chain);
  put_varint(out, span.next.position);
  for (const ErrorRange range : {span.before, span.after, span.local}) put_range(out, range);
}

Bequest read_bequest(ByteReader& in) {
  Bequest bequest{std::string(in.string()), in.signed_varint(), {}};
  ChainSpan& span = bequest.span;
  span.next = {in.signed_varint(), checked_count(in.varint())};
  for (ErrorRange* const range : {&span.before, &span.after, &span.local}) *range = read_range(in);
  return bequest;
}

}  // namespace

Lineage::Lineage(std::string_view saved) {
  ByteReader in(saved);
  error = read_range(in);
  known = in.string();
  while (!in.done()) {
    ChainSpan& span = bequests.emplace_back(read_bequest(in)).span;
    span.start = {span.next.chain, checked_count(in.varint())};
  }
}

std::string Lineage::save() const {
  std::string out;
  if (bequests.empty() && known.empty()) return out;
  put_range(out, error);
  put_string(out, known);
  for (const Bequest& bequest : bequests) {
    put_bequest(out, bequest);
    put_varint(out, bequest.span.start.position);
  }
  return out;
}

Inheritance::Inheritance(ByteReader& saved)
    : prefix_(read_range(saved)), closed_(read_range(saved)) {
  for (size_t left = saved.count(); left > 0; --left) {
    const Bequest open = read_bequest(saved);
    open_[open.chain] = open;
  }
}

void Inheritance::save(std::string& out) const {
  put_range(out, prefix_);
  put_range(out, closed_);
  put_varint(out, open_.size());
  for (const auto& [chain, open] : open_) put_bequest(out, open);
}

ErrorRange Inheritance::add(int64_t time, const Lineage& lineage) {
  ErrorRange local = lineage.error;
  closed_ += lineage.error;
  for (const Bequest& bequest : lineage.bequests) {
    local += bequest.span.error();
    const auto [found, is_new] = open_.try_emplace(bequest.chain, bequest);
    Bequest& open = found->second;
    if (is_new || (open.span.after == bequest.span.before && open.span.extend(bequest.span)))
      continue;
    closed_ += open.span.error();
    open = bequest;
  }
  ErrorRange of_open;
  for (auto next = open_.begin(); next != open_.end();) {
    const bool has_ended = next->second.block_end <= time;
    (has_ended ? closed_ : of_open) += next->second.span.error();
    next = has_ended ? open_.erase(next) : std::next(next);
  }
  // A segment without error may be stored as exact, and an exact summary cannot change the prefix.
  if (local != ErrorRange()) prefix_ = of_open += closed_;
  return local;
}

}  // namespace storyboard
