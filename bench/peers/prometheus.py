"""A real Prometheus on loopback, and a client for the HTTP API that it and Storyboard share."""

import http.client
import json
import subprocess
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import numpy as np

from bench import product, servers
from bench.workloads import Floats, Ints

PROGRAMS = product.ROOT / ".monitoring" / "usr" / "bin"
#: Those of Prometheus's client libraries, in milliseconds.
DEFAULT_BUCKETS = (5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10000)

Labels = Mapping[str, str]
#: A metric's name, the labels of one of its series, and a value for each time.
Series = tuple[str, Labels, Floats | Ints]
Samples = dict[frozenset[tuple[str, str]], dict[float, float]]


class Api:
    def __init__(self, address: str) -> None:
        self.address = address

    def call(self, route: str, method: str = "POST", **parameters: object) -> tuple[int, Any]:
        """The status and the parsed reply. The parameter `match` stands for `match[]`."""
        named = {name.replace("match", "match[]"): value for name, value in parameters.items()}
        form = urlencode(named, doseq=True)
        with closing(http.client.HTTPConnection(self.address)) as connection:
            if method == "GET":
                connection.request(method, f"/api/v1/{route}?{form}")
            else:
                kind = {"Content-Type": "application/x-www-form-urlencoded"}
                connection.request(method, f"/api/v1/{route}", form, kind)
            reply = connection.getresponse()
            return reply.status, json.load(reply)

    def data(self, route: str, **parameters: object) -> Any:
        status, reply = self.call(route, "GET" if "/" in route else "POST", **parameters)
        if status != 200:
            raise RuntimeError(f"{parameters}: {reply}")
        return reply["data"]

    def samples(self, query: str, **times: object) -> Samples:
        """Of an instant query, or with a `step` of a range query, in the order of the reply."""
        data = self.data("query_range" if "step" in times else "query", query=query, **times)
        is_scalar = data["resultType"] == "scalar"
        return {
            frozenset(series["metric"].items()): {
                time: float(value) for time, value in series.get("values") or [series["value"]]
            }
            for series in (
                [{"metric": {}, "value": data["result"]}] if is_scalar else data["result"]
            )
        }


def api_of(server: servers.Node) -> Api:
    return Api(server.wait_for("listening")["http"])


def running_total(times: Ints, scrapes: Ints, weights: Floats | None = None) -> Floats | Ints:
    """What a counter of records at those times shows at each scrape."""
    later = np.searchsorted(scrapes, times, side="right")
    return np.cumsum(np.bincount(later, weights, len(scrapes) + 1))[:-1]


def histogram(
    name: str, labels: Labels, times: Ints, values: Floats, scrapes: Ints, edges: Sequence[float]
) -> Iterator[Series]:
    """The series of a classic histogram that has observed the records."""
    for edge in (*edges, np.inf):
        bound = repr(float(edge)).removesuffix(".0").replace("inf", "+Inf")
        counts = running_total(times[values <= edge], scrapes)
        yield f"{name}_bucket", {**labels, "le": bound}, counts
    yield f"{name}_count", labels, running_total(times, scrapes)
    yield f"{name}_sum", labels, running_total(times, scrapes, values)


def load(directory: Path, series: Iterable[Series], scrapes: Ints) -> Path:
    """Returns a folder of Prometheus's blocks, which are as long as it allows."""
    text = directory / "samples.txt"
    with text.open("w") as out:
        for name, labels, values in series:
            pairs = ",".join(f"{label}={json.dumps(value)}" for label, value in labels.items())
            samples = zip(values.tolist(), scrapes.tolist(), strict=True)
            out.writelines(f"{name}{{{pairs}}} {value} {time}\n" for value, time in samples)
        out.write("# EOF\n")
    blocks = directory / "blocks"
    command = ["tsdb", "create-blocks-from", "--max-block-duration=744h", "--quiet", "openmetrics"]
    subprocess.run([PROGRAMS / "promtool", *command, text, blocks], check=True)
    return blocks


@contextmanager
def serving(blocks: Path) -> Iterator[Api]:
    """It scrapes nothing."""
    config = blocks.with_name("prometheus.yml")
    config.write_text("")
    address = servers.free_address()
    options = {"config.file": config, "storage.tsdb.path": blocks, "web.listen-address": address}
    command = [str(PROGRAMS / "prometheus"), "--storage.tsdb.retention.time=100y"]
    command += [f"--{name}={value}" for name, value in options.items()]
    server = servers.Node(blocks.with_name("prometheus.log"), command)
    try:
        servers.wait_until(lambda: "Server is ready" in server.log.read_text())
        yield Api(address)
    finally:
        server.stop()
