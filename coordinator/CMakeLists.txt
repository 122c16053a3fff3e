storyboard_library(coordinator DIRECTORY coordinator
  SOURCES local_engine.cc run_task.cc scan_tracker.cc shards.cc splits.cc stages.cc task_graph.cc
  PUBLIC storyboard::worker storyboard::reducer)
