#include "common/job/chain.h"

#include "common/store/compression.h"
#include "common/summary/coop_freq.h"
#include "common/summary/coop_quant.h"

namespace storyboard {
namespace {

CoopFreq::Options frequency_options(const Schema& schema) {
  return {schema.size, schema.max_interval, schema.correction_permille};
}

}  // namespace

std::string to_bytes(const std::optional<SavedChain>& chain) {
  if (!chain) return "";
  std::string bytes;
  for (const int64_t number : {chain->next.chain, chain->next.position, chain->last_segment})
    put_signed(bytes, number);
  return bytes + chain->state;
}

std::optional<SavedChain> chain_from_bytes(std::string_view bytes) {
  if (bytes.empty()) return std::nullopt;
  ByteReader in(bytes);
  return SavedChain{
      {in.signed_varint(), in.signed_varint()}, in.signed_varint(), std::string(in.rest())};
}

EncodedPage to_page(std::string series, const SavedChain& chain) {
  EncodedPage page;
  page.series = std::move(series);
  page.info.first_segment = page.info.last_segment = chain.last_segment;
  page.info.link = chain.next;
  put_packed(page.bytes, chain.state);
  return page;
}

SavedChain chain_from_page(const PageInfo& info, std::string_view bytes) {
  ByteReader in(bytes);
  return {info.link, info.last_segment, read_packed(in)};
}

std::unique_ptr<PrefixState> new_state(const Schema& schema, const std::vector<Key>& grid) {
  if (holds_items(schema)) return std::make_unique<CoopFreq>(frequency_options(schema));
  return std::make_unique<CoopQuant>(chunking_of(schema), grid);
}

std::unique_ptr<PrefixState> load_state(const Schema& schema, std::string_view saved) {
  if (holds_items(schema))
    return std::make_unique<CoopFreq>(CoopFreq::load(frequency_options(schema), saved));
  return std::make_unique<CoopQuant>(CoopQuant::load(chunking_of(schema), saved));
}

}  // namespace storyboard
