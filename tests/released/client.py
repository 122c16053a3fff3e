"""client.py SERVER COORDINATOR: the same as client.cpp, on the Python package of a release."""

import sys
from datetime import timedelta

import storyboard
from storyboard import Client, Ingest, JobClient, Query

assert not hasattr(storyboard, "Account"), "this is not the released package"
with JobClient(sys.argv[2]) as coordinator:
    for job in (
        Ingest("more.csv", "own", quantiles="size", time="time", segment=timedelta(hours=1)),
        Ingest("more.csv", "several", append=True),
    ):
        print(coordinator.wait(coordinator.submit(job).id).rows)


def first(measure):
    """A client that knows of several measures has to name one."""
    return {"measure": measure} if hasattr(Query("any"), "measure") else {}


with Client(sys.argv[1]) as server:
    for query in (Query("own", quantiles=1), Query("several", quantiles=1, **first("ms"))):
        print(int(server.ask(query).rows[0].results[0].estimate))
    print(server.ask(Query("several", top=1, **first("url"))).rows[0].results[0].key)
    print(server.describe("several").column)
    print(len(server.list_datasets().datasets))
