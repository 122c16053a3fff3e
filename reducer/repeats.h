#pragma once

#include "common/store/dataset.h"
#include "common/store/transaction.h"

namespace storyboard {

// Commit's part in counting each record once.

/// Throws an Error if the dataset has, or may have, some of an append's records although it does
/// not know their files. `intake` is the dataset's.
void refuse_repeats(const idl::CommitTask& task, const idl::Job& job, const Dataset& dataset,
                    const idl::Intake& intake);

/// With what an append has taken.
idl::Intake with_takings(const idl::CommitTask& task, idl::Intake intake);

/// For a replace or a drop, whose new manifest the transaction is about to commit.
void note_removal(const idl::Job& job, const Manifest& manifest, const Transaction& transaction,
                  idl::Intake& intake);

}  // namespace storyboard
