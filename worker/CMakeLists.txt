storyboard_library(worker DIRECTORY worker
  SOURCES build.cc gather.cc partitioner.cc scan.cc segment_sorter.cc
  PUBLIC storyboard::job)
