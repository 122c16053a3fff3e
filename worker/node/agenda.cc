#include "worker/node/agenda.h"

#include <utility>

namespace storyboard {

Agenda::Changes Agenda::forget_job() {
  Changes changes;
  changes.cancel.assign(running_.begin(), running_.end());
  changes.job_changed = std::exchange(token_, 0) != 0;
  running_.clear();
  finished_.clear();
  return changes;
}

Agenda::Changes Agenda::obey(idl::Orders orders) {
  const std::pair place(orders.report_sequence, orders.sequence);
  if (place <= latest_orders_) return {};
  latest_orders_ = place;

  Changes changes;
  if (orders.token != token_) {
    changes = forget_job();
    if (!orders.__isset.job) return changes;  // the next report will show that it is needed
    changes.job_changed = true;
    token_ = orders.token;
    job_ = std::move(orders.job);
  }
  const std::set<int64_t> wanted(orders.attempts.begin(), orders.attempts.end());
  std::erase_if(finished_, [&](const auto& entry) { return !wanted.contains(entry.first); });
  std::erase_if(running_, [&](int64_t attempt) {
    if (!wanted.contains(attempt)) changes.cancel.push_back(attempt);
    return !wanted.contains(attempt);
  });
  changes.drop = std::move(orders.drop);
  for (idl::Assignment& assignment : orders.assignments) {
    if (finished_.contains(assignment.attempt) || !running_.insert(assignment.attempt).second)
      continue;
    changes.start.push_back(std::move(assignment));
  }
  return changes;
}

bool Agenda::finish(idl::Finished finished) {
  const int64_t attempt = finished.attempt;
  if (running_.erase(attempt) == 0) return false;
  finished_[attempt] = std::move(finished);
  return true;
}

idl::Report Agenda::report() {
  idl::Report report;
  report.node = card_;
  report.sequence = ++reports_;
  report.token = token_;
  report.running.assign(running_.begin(), running_.end());
  for (const auto& [attempt, finished] : finished_) report.finished.push_back(finished);
  return report;
}

}  // namespace storyboard
