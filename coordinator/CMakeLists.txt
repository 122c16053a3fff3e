storyboard_library(coordinator DIRECTORY coordinator
  SOURCES local_engine.cc run_task.cc scan_tracker.cc shards.cc size_search.cc splits.cc stages.cc
          task_graph.cc waves.cc
          cluster/coordinator.cc cluster/input_root.cc cluster/job_run.cc cluster/journal.cc
          cluster/placement.cc cluster/scheduler.cc cluster/uploads.cc
  PUBLIC storyboard::worker storyboard::reducer)
