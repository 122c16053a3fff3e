"""watcher.py SERVER: on the Python package of a release, asks again for each line that it reads."""

import json
import sys

from storyboard import Client, Query

with Client(sys.argv[1]) as server:
    for _ in sys.stdin:
        assert server.describe("data").column == "ms"
        rows = server.ask(Query("data", quantiles=0.5, group_by=["url"])).rows
        print(json.dumps({row.group["url"]: row.total for row in rows}), flush=True)
