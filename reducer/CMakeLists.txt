storyboard_library(reducer DIRECTORY reducer
  SOURCES bad_rows.cc commit.cc open_chains.cc plan.cc
          cube/cell_table.cc cube/cube_plan.cc cube/tracking.cc cube/workload.cc
          query/answer_csv.cc query/answer_json.cc query/cells.cc query/cube_query.cc
          query/describe.cc query/error_budget.cc query/evaluation.cc query/interval_query.cc
          query/item_accumulator.cc query/page_cache.cc query/rank_accumulator.cc query/selection.cc
          query/tally.cc query/tally_transfer.cc query/validate.cc query/windows.cc
          service/catalog.cc service/metrics.cc service/parts.cc service/peers.cc
          service/query_handler.cc service/query_server.cc service/reducer.cc
  PUBLIC storyboard::job storyboard::client
  PRIVATE absl::strings PkgConfig::prometheus)
