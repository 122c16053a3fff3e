#include <bzlib.h>
#include <fmt/core.h>
#include <isa-l/igzip_lib.h>
#include <lzma.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "common/base/errors.h"
#include "common/base/text.h"
#include "common/input/files/conversion.h"

namespace storyboard {
namespace {

class Decompressor : public Conversion {
 public:
  Decompressor(Stream packed, std::string path, const char* method)
      : Conversion(std::move(packed)), path_(std::move(path)), method_(method) {}

 protected:
  template <typename Failure = InputError>
  [[noreturn]] void fail(std::string_view reason) const {
    throw Failure(
        fmt::format("{} cannot be decompressed as {}: {}", printable(path_), method_, reason));
  }

  bool inside_frame_ = false;

 private:
  void finish() final {
    if (inside_frame_) fail<UnsettledInput>("it is cut short");
  }

  std::string path_;
  const char* method_;
};

class Gunzip final : public Decompressor {
 public:
  Gunzip(Stream packed, std::string path)
      : Decompressor(std::move(packed), std::move(path), "gzip") {
    isal_inflate_init(&state_);
  }

 private:
  /// ISA-L checks a header's own checksum wrongly if the header comes in pieces.
  static constexpr size_t kUsualHeader = 8 * kKiB;

  static const char* reason_of(int status) {
    if (status == ISAL_INCORRECT_CHECKSUM) return "incorrect data check";
    return status == ISAL_INVALID_WRAPPER ? "it has other data after its end" : "it is damaged";
  }

  void convert(std::span<char>& in, std::span<char>& out, bool at_end) override {
    if (!inside_frame_) {
      // Tapes and some uploaders pad a file with zeros.
      while (!in.empty() && in[0] == 0) in = in.subspan(1);
      if (in.empty() || (in.size() < kUsualHeader && !at_end)) return;
      isal_inflate_reset(&state_);
      header_ = {};
      inside_frame_ = is_in_header_ = true;
    }
    state_.next_in = reinterpret_cast<uint8_t*>(in.data());
    state_.avail_in = static_cast<uint32_t>(in.size());
    state_.next_out = reinterpret_cast<uint8_t*>(out.data());
    state_.avail_out = static_cast<uint32_t>(out.size());
    int status = ISAL_DECOMP_OK;
    if (is_in_header_) {
      status = isal_read_gzip_header(&state_, &header_);
      is_in_header_ = status != ISAL_DECOMP_OK;
      state_.crc_flag = ISAL_GZIP_NO_HDR_VER;
    }
    if (!is_in_header_) status = isal_inflate(&state_);
    if (status != ISAL_DECOMP_OK && status != ISAL_END_INPUT) fail(reason_of(status));
    in = in.last(state_.avail_in);
    out = out.last(state_.avail_out);
    inside_frame_ = state_.block_state != ISAL_BLOCK_FINISH;
  }

  inflate_state state_{};
  isal_gzip_header header_{};
  bool is_in_header_ = false;
};

class Unzstd final : public Decompressor {
 public:
  Unzstd(Stream packed, std::string path)
      : Decompressor(std::move(packed), std::move(path), "zstd") {
    if (!state_) throw std::bad_alloc();
    ZSTD_DCtx_setParameter(state_.get(), ZSTD_d_windowLogMax,
                           ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
  }

 private:
  /// A frame that was written with --long has a window of up to 2 GiB, which takes memory only as
  /// the text fills it. This much of it is allowed, as it is by zstd itself.
  static constexpr int64_t kLargestWindow = 128 * kMiB;

  void check_window(size_t status) const {
    const bool is_large = ZSTD_sizeof_DCtx(state_.get()) > kLargestWindow + kMiB;
    if (ZSTD_getErrorCode(status) != ZSTD_error_memory_allocation &&
        !(is_large && produced_ > kLargestWindow))
      return;
    fail(
        fmt::format("it was compressed with --long, and needs a window of more than {}. Pipe it "
                    "in, as in 'zstd -dc --long=31 FILE | storyboard ingest -'",
                    format_bytes(kLargestWindow)));
  }

  void convert(std::span<char>& in, std::span<char>& out, bool /*at_end*/) override {
    if (!inside_frame_ && in.empty()) return;
    ZSTD_inBuffer from{in.data(), in.size(), 0};
    ZSTD_outBuffer to{out.data(), out.size(), 0};
    const size_t status = ZSTD_decompressStream(state_.get(), &to, &from);
    produced_ = (inside_frame_ ? produced_ : 0) + static_cast<int64_t>(to.pos);
    check_window(status);
    if (ZSTD_isError(status) != 0) fail(ZSTD_getErrorName(status));
    in = in.subspan(from.pos);
    out = out.subspan(to.pos);
    inside_frame_ = status != 0;
  }

  std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> state_{ZSTD_createDCtx(), ZSTD_freeDCtx};
  int64_t produced_ = 0;  // by the frame at hand
};

class Unxz final : public Decompressor {
 public:
  Unxz(Stream packed, std::string path) : Decompressor(std::move(packed), std::move(path), "xz") {}
  ~Unxz() override { lzma_end(&state_); }

 private:
  /// `xz -9` needs 65 MiB.
  static constexpr int64_t kMostMemory = 128 * kMiB;

  void convert(std::span<char>& in, std::span<char>& out, bool /*at_end*/) override {
    if (!inside_frame_) {
      while (!in.empty() && in[0] == 0) in = in.subspan(1);  // padding between streams
      if (in.empty()) return;
      if (lzma_stream_decoder(&state_, kMostMemory, 0) != LZMA_OK) throw std::bad_alloc();
    }
    state_.next_in = reinterpret_cast<uint8_t*>(in.data());
    state_.avail_in = in.size();
    state_.next_out = reinterpret_cast<uint8_t*>(out.data());
    state_.avail_out = out.size();
    const lzma_ret status = lzma_code(&state_, LZMA_RUN);
    if (status == LZMA_MEMLIMIT_ERROR) {
      fail(
          fmt::format("it needs more than {}. Pipe it in, as in 'xzcat FILE | storyboard ingest -'",
                      format_bytes(kMostMemory)));
    }
    if (status != LZMA_OK && status != LZMA_STREAM_END && status != LZMA_BUF_ERROR)
      fail("it is damaged");
    in = in.last(state_.avail_in);
    out = out.last(state_.avail_out);
    inside_frame_ = status != LZMA_STREAM_END;
  }

  lzma_stream state_{};
};

class Bunzip final : public Decompressor {
 public:
  Bunzip(Stream packed, std::string path)
      : Decompressor(std::move(packed), std::move(path), "bzip2") {}
  ~Bunzip() override { BZ2_bzDecompressEnd(&state_); }

 private:
  void convert(std::span<char>& in, std::span<char>& out, bool /*at_end*/) override {
    if (!inside_frame_) {
      if (in.empty()) return;
      BZ2_bzDecompressEnd(&state_);
      if (BZ2_bzDecompressInit(&state_, 0, 0) != BZ_OK) throw std::bad_alloc();
    }
    state_.next_in = in.data();
    state_.avail_in = static_cast<unsigned>(in.size());
    state_.next_out = out.data();
    state_.avail_out = static_cast<unsigned>(out.size());
    const int status = BZ2_bzDecompress(&state_);
    if (status != BZ_OK && status != BZ_STREAM_END) fail("it is damaged");
    in = in.last(state_.avail_in);
    out = out.last(state_.avail_out);
    inside_frame_ = status != BZ_STREAM_END;
  }

  bz_stream state_{};
};

}  // namespace

Stream decompressed(Stream packed, idl::Compression::type compression, std::string path) {
  if (compression == idl::Compression::GZIP)
    return std::make_unique<Gunzip>(std::move(packed), std::move(path));
  if (compression == idl::Compression::ZSTD)
    return std::make_unique<Unzstd>(std::move(packed), std::move(path));
  if (compression == idl::Compression::XZ)
    return std::make_unique<Unxz>(std::move(packed), std::move(path));
  if (compression == idl::Compression::BZIP2)
    return std::make_unique<Bunzip>(std::move(packed), std::move(path));
  return packed;
}

}  // namespace storyboard
