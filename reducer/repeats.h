#pragma once

#include "common/store/dataset.h"
#include "common/store/transaction.h"
#include "idl/task_types.h"

namespace storyboard {

// Commit's part in counting each record once.

/// Throws an Error if the dataset has, or may have, some of an append's records although it does
/// not know their files. `intake` is the dataset's.
void refuse_repeats(const idl::CommitTask& task, const idl::Job& job, const idl::Intake& intake);

/// For an append that may be a repeat which nothing can show; else empty.
std::string note_on_repeats(const idl::CommitTask& task, const idl::Intake& intake);

/// With what the job has read.
idl::Intake with_input(const idl::CommitTask& task, const idl::Job& job, idl::Intake intake);

/// Lets the records that a replace or a drop removes come again. The transaction is about to commit
/// that manifest.
void note_removal(const idl::Job& job, const Manifest& manifest, const Transaction& transaction,
                  idl::Intake& intake);

}  // namespace storyboard
