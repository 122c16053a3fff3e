#pragma once

// Without arrow::Table's definition, clang-tidy takes its declaration for one of storyboard::Table.
#include <arrow/table.h>
#include <parquet/column_reader.h>

#include <memory>

#include "common/input/table/table.h"

namespace storyboard {

/// `type` outlives the column.
std::unique_ptr<TableColumn> read_column(const parquet::ColumnDescriptor& type,
                                         std::unique_ptr<parquet::PageReader> pages, Use use);

}  // namespace storyboard
