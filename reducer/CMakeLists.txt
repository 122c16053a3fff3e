storyboard_library(reducer DIRECTORY reducer
  SOURCES commit.cc plan.cc
          cube/cell_table.cc cube/cube_plan.cc cube/tracking.cc cube/workload.cc
          query/answer_csv.cc query/answer_json.cc query/cells.cc query/item_accumulator.cc
          query/cube_query.cc query/describe.cc query/error_budget.cc query/interval_query.cc query/query.cc query/rank_accumulator.cc query/selection.cc query/tally.cc
          query/validate.cc query/windows.cc
  PUBLIC storyboard::job)
