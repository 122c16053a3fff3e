storyboard_library(worker DIRECTORY worker
  SOURCES balance.cc build.cc cube_build.cc gather.cc partitioner.cc scan.cc segment_sorter.cc
          node/agenda.cc node/node.cc node/transfer.cc node/workspace.cc
  PUBLIC storyboard::job storyboard::client)
