storyboard_library(base DIRECTORY common/base
  SOURCES checksum.cc file.cc text.cc units.cc wire.cc
  PUBLIC fmt::fmt
  PRIVATE absl::strings simdjson::simdjson PkgConfig::thrift PkgConfig::xxhash Boost::headers)

storyboard_library(summary DIRECTORY common/summary
  SOURCES balance/balancer.cc balance/cell_profile.cc balance/count_balancer.cc
          balance/cube_sampler.cc balance/group_errors.cc balance/rank_balancer.cc
          balance/rank_bins.cc
          cell_sizes.cc chunking.cc coop_freq.cc coop_quant.cc decimal.cc item_errors.cc item_table.cc
          number_code.cc numbering.cc pps.cc prefix_state.cc probe_grid.cc rank_errors.cc records.cc
          sort.cc summary.cc threshold.cc vector_width.cc
  PUBLIC storyboard::base absl::flat_hash_map absl::flat_hash_set absl::function_ref
  PRIVATE hwy::hwy hwy::hwy_contrib)

storyboard_library(input DIRECTORY common/input
  SOURCES csv_header.cc csv_split.cc csv_tokenizer.cc marks.cc number.cc row_parser.cc time.cc
  PUBLIC storyboard::summary absl::time
  PRIVATE absl::strings fast_float hwy::hwy)

storyboard_library(store DIRECTORY common/store
  SOURCES compression.cc cube_index.cc dataset.cc dictionary.cc  file_system.cc manifest.cc page.cc
          page_file.cc page_info.cc page_writer.cc schema.cc transaction.cc
  PUBLIC storyboard::summary storyboard::idl
  PRIVATE PkgConfig::zstd)

storyboard_library(job DIRECTORY common/job
  SOURCES blob.cc blob_pool.cc cube_blobs.cc frames.cc job.cc segment_reader.cc
  PUBLIC storyboard::input storyboard::store Threads::Threads)
