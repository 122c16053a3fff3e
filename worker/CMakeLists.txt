storyboard_library(worker DIRECTORY worker
  SOURCES balance.cc build.cc cube_build.cc gather.cc partitioner.cc scan.cc segment_sorter.cc
  PUBLIC storyboard::job)
