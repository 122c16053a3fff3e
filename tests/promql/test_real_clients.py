"""promtool and vmalert, and the manual's own examples."""

import json
import re
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.error import URLError
from urllib.request import urlopen

import pytest

from bench import product, servers
from bench.peers import prometheus

MANUAL = (product.ROOT / "docs/prometheus.md").read_text()


def promtool(*arguments):
    command = [prometheus.PROGRAMS / "promtool", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_panels_of_the_manual_have_values(api, traffic):
    lines = "".join(re.findall(r"```promql\n(.*?)```", MANUAL, re.DOTALL)).splitlines()
    panels = [line for line in lines if line and not line.startswith("#")]
    assert len(panels) == 6
    for panel in panels:
        query = re.sub(r"\$__\w+", "10m", panel).replace("path", "user")
        assert api.samples(query, start=traffic.start, end=traffic.end, step="10m")


@pytest.mark.slow
def test_promtool(api, traffic):
    def lines(kind, *arguments, **options):
        flags = (f"--{name}={value}" for name, value in options.items())
        done = promtool("query", kind, *flags, f"http://{api.address}", *arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()

    end, query = traffic.end, 'sum by (region) (increase(web_ms_count{region="eu"}[1h]))'
    before, last = (traffic.where(at - 3600, at, region="eu").sum() for at in (end - 3600, end))
    assert lines("instant", query, time=end) == [f'{{region="eu"}} => {last} @[{end}]']
    assert lines("range", query, start=end - 3600, end=end, step="1h") == [
        '{region="eu"} =>',
        f"{before} @[{end - 3600}]",
        f"{last} @[{end}]",
    ]
    span = {"start": traffic.start, "end": end}
    assert lines("series", match='web_ms{region="rare"}', **span) == [
        '{__name__="web_ms", region="rare", route="/a", status="200"}'
    ]
    assert lines("labels", "region", **span) == ["ap-south", "eu", "rare", "us"]
    refused = promtool("query", "instant", f"http://{api.address}", "deriv(web_ms_sum[5m])")
    assert "execution: Storyboard does not support the function deriv" in refused.stderr


class Notifications(BaseHTTPRequestHandler):
    """Stands in for Alertmanager, without which vmalert does not start."""

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.mark.slow
def test_vmalert_fires_and_resolves_on_a_followed_log(nodes, secured, secrets, tmp_path):
    (rules,) = re.findall(r"```yaml\n(.*?)```", MANUAL, re.DOTALL)
    (tmp_path / "rules.yml").write_text(re.sub(r"\[\d+m\]", "[3s]", rules))
    assert promtool("check", "rules", tmp_path / "rules.yml").returncode == 0
    log = tmp_path / "web.jsonl"
    (tmp_path / "root").mkdir()

    def write(**routes):
        with log.open("a") as out:
            for route, ms in routes.items():
                print(json.dumps({"time": time.time(), "route": route, "ms": ms}), file=out)

    write(cart=20)
    options = ("--time=time", "--segment=1s", "--by=route", "--quantiles=ms", "--every=1s")
    nodes.start("ingest", log, "-o", tmp_path / "root/web", "--follow", *options)
    api = prometheus.api_of(nodes.serve(tmp_path / "root", "--http=127.0.0.1:0", *secured()))
    address = servers.free_address()
    receiver = HTTPServer(("127.0.0.1", 0), Notifications)
    threading.Thread(target=receiver.serve_forever, daemon=True).start()
    flags = {
        "rule": tmp_path / "rules.yml",
        "datasource.url": f"https://{api.address}",
        "datasource.tlsCAFile": secrets / "good.pem",
        "datasource.bearerToken": "open-sesame",
        "notifier.url": f"http://127.0.0.1:{receiver.server_port}",
        "httpListenAddr": address,
        "evaluationInterval": "1s",
    }
    command = [
        prometheus.PROGRAMS / "vmalert",
        *(f"-{name}={value}" for name, value in flags.items()),
    ]
    vmalert = servers.Node(tmp_path / "vmalert.log", command)

    def wait_for(expected, **routes):
        def is_so():
            write(**routes)
            try:
                with urlopen(f"http://{address}/api/v1/alerts") as reply:
                    alerts = json.load(reply)["data"]["alerts"] or []
            except URLError:
                return False  # it is still starting
            firing = [each for each in alerts if each["state"] == "firing"]
            return [(each["name"], each["labels"].get("route")) for each in firing] == expected

        servers.wait_until(is_so, 0.1)

    try:
        wait_for([("SlowRoute", "pay")], cart=20, pay=900)
        wait_for([], cart=20, pay=30)
        wait_for([("IngestStopped", None)])
        wait_for([], cart=20)
    finally:
        vmalert.stop()
        receiver.shutdown()
        receiver.server_close()
