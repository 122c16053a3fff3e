#pragma once

#include <span>
#include <string>

namespace storyboard {

// Each takes the arguments after its name, and throws if it fails.

using Arguments = std::span<const std::string>;

void peek_command(Arguments arguments);
void ingest_command(Arguments arguments);
void alter_command(Arguments arguments);
void merge_command(Arguments arguments);
void drop_command(Arguments arguments);
void rollup_command(Arguments arguments);
void downsample_command(Arguments arguments);
void query_command(Arguments arguments);
void compare_command(Arguments arguments);
void info_command(Arguments arguments);
void verify_command(Arguments arguments);
void list_command(Arguments arguments);
void serve_command(Arguments arguments);
void coordinator_command(Arguments arguments);
void worker_command(Arguments arguments);
void jobs_command(Arguments arguments);
void engine_command(Arguments arguments);
void keygen_command(Arguments arguments);

}  // namespace storyboard
