#pragma once

#include <string>

#include "idl/job_service_types.h"

namespace storyboard {

std::string state_name(const idl::JobStatus& job);
std::string role_name(const idl::NodeCard& card);

std::string job_json(const idl::JobStatus& job);
std::string cluster_json(const idl::ClusterStatus& cluster);

}  // namespace storyboard
