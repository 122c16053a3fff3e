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
  SOURCES blob.cc blob_pool.cc cube_blobs.cc file_stamp.cc frames.cc job.cc segment_reader.cc
  PUBLIC storyboard::input storyboard::store Threads::Threads)

storyboard_library(net DIRECTORY common/net
  SOURCES channel.cc cluster_key.cc endpoint.cc http.cc log.cc message_loop.cc rpc.cc server.cc
  PUBLIC storyboard::base Threads::Threads
  PRIVATE Boost::headers OpenSSL::SSL PkgConfig::thrift PkgConfig::zmq spdlog::spdlog)

storyboard_library(client DIRECTORY common/client
  SOURCES client.cc job_client.cc service_errors.cc
  PUBLIC storyboard::net storyboard::idl)

# The client that is installed: the same code, with what it needs of the project linked in.
set_target_properties(storyboard_base storyboard_net storyboard_client
                      PROPERTIES POSITION_INDEPENDENT_CODE ON)
add_library(storyboard_shared_client SHARED $<TARGET_OBJECTS:storyboard_client>)
set_target_properties(storyboard_shared_client PROPERTIES OUTPUT_NAME storyboard_client
  EXPORT_NAME client VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_compile_features(storyboard_shared_client INTERFACE cxx_std_17)
target_include_directories(storyboard_shared_client INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(storyboard_shared_client PUBLIC PkgConfig::thrift PRIVATE storyboard::net storyboard::idl)

if(STORYBOARD_SANITIZE STREQUAL thread)
  # GCC warns at each of Asio's fences that it cannot see them. That can only add reports.
  target_compile_options(storyboard_net PRIVATE -Wno-tsan)
endif()
