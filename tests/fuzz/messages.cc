#include "common/base/bytes.h"
#include "common/base/wire.h"
#include "coordinator/cluster/scheduler.h"
#include "fuzz/fuzz.h"
#include "worker/node/agenda.h"

namespace storyboard {
namespace {

/// A scheduler whose job has two splits, and whose attempts have small numbers.
void start_job(Scheduler& scheduler) {
  idl::Job job;
  job.max_bad_rows = 1;
  idl::Started started;
  started.token = 1;
  started.files.resize(1);
  started.splits.resize(2);
  started.splits[0].task.aligned = true;
  started.splits[0].first_line = 1;
  scheduler.prepared(scheduler.submit(job, "", 0), started, 0);
}

}  // namespace

// The input is a sequence of messages, each as a string.
void fuzz(std::string_view input) {
  Scheduler scheduler(1000, -(int64_t{1} << 32), {}, 0);
  start_job(scheduler);
  Agenda agenda({});
  Millis now = 0;
  for (ByteReader in(input); !in.done(); scheduler.tick(now += 300)) {
    idl::Message message;
    from_wire(in.string(), message);
    idl::Message copy;
    from_wire(to_wire(message), copy);
    require(to_wire(copy) == to_wire(message));

    if (message.__isset.report) scheduler.receive(message.report, now);
    if (message.__isset.orders) agenda.obey(std::move(message.orders));
    agenda.report();
    scheduler.take_effects();
    require(scheduler.overview().jobs.size() == 1);
  }
}

}  // namespace storyboard
