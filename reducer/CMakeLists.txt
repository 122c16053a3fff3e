storyboard_library(reducer DIRECTORY reducer
  SOURCES commit.cc plan.cc
          query/answer_csv.cc query/answer_json.cc query/cells.cc query/item_accumulator.cc
          query/query.cc query/rank_accumulator.cc query/selection.cc query/tally.cc
          query/validate.cc query/windows.cc
  PUBLIC storyboard::job)
