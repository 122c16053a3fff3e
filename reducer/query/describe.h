#pragma once

#include <string>

#include "common/store/dataset.h"
#include "idl/service_types.h"

namespace storyboard {

/// From the manifest and the runs' indexes. A `brief` one, as idl::Call has it, needs no index.
idl::DatasetInfo describe(const Dataset& dataset, bool brief = false);

/// DatasetInfo::measures, also of a server that does not list them.
std::span<const idl::DatasetInfo> measures_of(const idl::DatasetInfo& info);
/// The dataset that has these measures, of which there is at least one.
idl::DatasetInfo whole_of(std::vector<idl::DatasetInfo> measures);
/// That of the buckets which new summaries get, if they get any.
std::optional<double> relative_error_option(const idl::DatasetInfo& info);
/// Makes the error bounds of `info` hold for more summaries, whose own bounds these are.
void add_errors(idl::DatasetInfo& info, Weight segment_error, std::optional<double> relative_error);
/// Makes the range of `info` take in that of `other`.
void widen_range(idl::DatasetInfo& info, const idl::DatasetInfo& other);

/// One object, a member on each line.
std::string info_json(const idl::DatasetInfo& info);
/// The same for a brief description. It leaves out the figures that such a one lacks, and says when
/// the dataset was last `changed`, in seconds since 1970.
std::string brief_info_json(const idl::DatasetInfo& info, std::optional<double> changed);

std::string listing_json(const idl::Listing& listing);

}  // namespace storyboard
