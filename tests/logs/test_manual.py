"""Runs the first commands of the README and of some pages, and follows the manual's links."""

import os
import re
import signal
import subprocess
from contextlib import suppress
from pathlib import Path
from urllib.request import urlopen

from bench import product, servers

REQUEST = (
    "[pod/controller-1/controller] 2024-03-01T10:00:00.1Z 10.0.0.7 - - "
    '[01/Mar/2024:10:00:00 +0000] "GET /users/{0} HTTP/2.0" 200 6 "-" "A/1" '
    "77 0.25{0} [web-80] [] 10.4.0.5:80 6 0.249 200 5f1c\n"
)


def first_commands(page):
    text = (product.ROOT / "docs" / page).read_text()
    return ["bash", "-e", "-c", re.search(r"```sh\n(.*?)```", text, re.S)[1]]


def with_programs():
    return {"PATH": f"{Path.cwd()}:{product.BINARY.parent}:{os.environ['PATH']}"}


def is_served(url):
    with suppress(OSError), urlopen(url):
        return True
    return False


def test_from_kubectl(storyboard):
    banner = "[pod/controller-1/controller] 2024-03-01T09:59:00.1Z I0301 Backend reloaded\n"
    Path("lines").write_text(banner + "".join(map(REQUEST.format, range(3))))
    Path("kubectl").write_text("#!/bin/sh\ncat lines\n")
    Path("kubectl").chmod(0o755)
    subprocess.run(first_commands("containers.md"), env=with_programs(), check=True)
    (row,) = product.query(Path("datasets/ingress"), "--stats", "--group-by=route,pod")
    assert row["group"] == {"route": "/users/:id", "pod": "controller-1"}
    assert (row["total"], row["max"]) == (3, 252)


def test_from_a_collectors_files(logs):
    Path("spans").mkdir()
    text = logs.sample("nested-batches.jsonl")
    Path("spans/spans.json").write_text(text.replace('"name":"pay"', '"name":"pay","kind":2'))
    *shell, script = first_commands("opentelemetry.md")
    script = script.replace("/var/lib/otelcol/", "").replace("storyboard in", "exec storyboard in")
    with subprocess.Popen([*shell, script], env=with_programs()) as follower:
        try:
            servers.wait_until(Path("datasets/spans/manifest").exists)
        finally:
            follower.terminate()
    (row,) = product.query(Path("datasets/spans"), "--stats", "--group-by=service.name,name")
    assert (list(row["group"].values()), row["total"], row["max"]) == (["shop", "pay"], 3, 900)


def test_the_readme_leads_from_a_log_to_answers(storyboard, free_address):
    start, _, questions = re.findall(
        r"```sh\n(.*?)```", (product.ROOT / "README.md").read_text(), re.S
    )
    script = start.split("\n", 1)[1].replace("/var/log/nginx/", "")  # the program is built already
    address = free_address()
    script = script.replace("127.0.0.1:8080", f"{address} --listen 127.0.0.1:0")
    line = '10.0.0.{0} - - [01/Mar/2024:1{0}:00:00 +0000] "GET /a HTTP/1.1" 200 {0} "-" "A/1"\n'
    Path("access.log").write_text("".join(map(line.format, range(3))))
    with subprocess.Popen(["bash", "-ec", script], env=with_programs(), process_group=0) as shell:
        try:
            servers.wait_until(Path("datasets/web/manifest").exists)
            servers.wait_until(lambda: is_served(f"http://{address}/api/info?dataset=web"))
            said = subprocess.check_output(["bash", "-ec", questions], env=with_programs())
        finally:
            os.killpg(shell.pid, signal.SIGTERM)
    assert re.search(rb"^200 +3 +2 B", said, re.M) and b"/a" in said


def test_the_readme_lists_every_page_and_all_links_lead_somewhere():
    pages = [product.ROOT / "README.md", *(product.ROOT / "docs").glob("*.md")]
    prose = {page: re.sub(r"```.*?```", "", page.read_text(), flags=re.S) for page in pages}
    for page, text in prose.items():
        assert page == pages[0] or f"(docs/{page.name})" in prose[pages[0]]
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), (page.name, path)
            headings = re.findall(r"^#+ (.*)", prose.get(target, ""), re.M)
            anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in ["", *anchors], (page.name, path, anchor)
