"""Seeded inputs of every text format, whose lines are of kinds that are known beforehand."""

import gzip
import json
import re
import time
from collections import Counter
from pathlib import Path
from random import Random

import pytest

from bench import product

START = 1709251200
WORDS = {
    "left out": "left_out",
    "header": "headers",
    "inside quotes": "continued",
    "known already": "known",
}


def iso(second):
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(second))


def clf(second, zone=" +0000"):
    return time.strftime("%d/%b/%Y:%T", time.gmtime(second)) + zone


def as_object(t, v, tag):
    return json.dumps({"time": t, "v": None if v == "-" else v, "tag": tag})


#: For each format: its first line, a row of a time, a value and a tag, and the options that name
#: those three.
PLAIN = {"time": "time", "quantiles": "v", "tag": "tag"}
FORMATS = {
    "csv": ("time,v,tag,note", lambda t, v, tag: f"{t},{v},{tag},n", PLAIN),
    "jsonl": (None, as_object, PLAIN),
    "json": (None, lambda *row: as_object(*row).replace(", ", ",\n ") + " ", PLAIN),
    "logfmt": (None, lambda t, v, tag: f"time={t} v={v} tag={tag}", PLAIN),
    "ltsv": (None, lambda t, v, tag: f"time:{t}\tv:{v}\ttag:{tag}", PLAIN),
    "w3c": ("#Fields: time v tag", lambda t, v, tag: f"{t} {v} {tag}", PLAIN),
    "log-format": (
        None,
        lambda t, v, tag: f"{t} {v} {tag}",
        PLAIN | {"log-format": "$time $v $tag"},
    ),
    "pattern": (
        None,
        lambda t, v, tag: f"{t} {v} {tag}",
        PLAIN | {"pattern": r"^(?P<time>\d+) (?P<v>\S+) (?P<tag>\w+)$"},
    ),
    "combined": (
        None,
        lambda t, v, tag: f'192.0.2.1 - {tag} [{clf(t)}] "GET / HTTP/1.1" {v} 5 "-" "A/1"',
        {"time": "time", "quantiles": "status", "tag": "user"},
    ),
    "haproxy": (
        None,
        lambda t, v, tag: (
            f"192.0.2.1:1 [{clf(t, '.000')}] {tag} a/b 0/0/1/{v}/9 200 5 - - ---- "
            '1/1/1/1/0 0/0 "GET / HTTP/1.1"'
        ),
        {"time": "request_date", "quantiles": "Tr", "tag": "frontend_name"},
    ),
    "alb": (
        None,
        lambda t, v, tag: (
            f'h2 {iso(t)} {tag} 192.0.2.1:1 - 0 {v} 0 200 200 1 1 "GET / -" "A" - - -'
        ),
        {"time": "time", "quantiles": "target_processing_time", "tag": "elb"},
    ),
    "elb": (
        None,
        lambda t, v, tag: f'{iso(t)} {tag} 192.0.2.1:1 - 0 {v} 0 200 200 1 1 "GET / -"',
        {"time": "time", "quantiles": "backend_processing_time", "tag": "elb"},
    ),
    "nlb": (
        None,
        lambda t, v, tag: (
            f"tls 2.0 {iso(t)} {tag} l 192.0.2.1:1 10.0.0.1:2 {v} 2 1 1 - - - - - - d"
        ),
        {"time": "time", "quantiles": "connection_time", "tag": "elb"},
    ),
    "s3": (
        None,
        lambda t, v, tag: (
            f'o {tag} [{clf(t)}] 192.0.2.1 - r op k "GET / -" 200 - 1 1 {v} 6 "-" "A" -'
        ),
        {"time": "time", "quantiles": "total_time", "tag": "bucket"},
    ),
}


class Input:
    """A file in pieces, each with what is to become of its lines."""

    def __init__(self, name, random, first_second):
        head, row, _ = FORMATS[name]
        self.pieces = [(head + "\n", {"headers": 1})] if head else []
        kinds = ["taken"] * 6 + ["left_out", "missing", "bad"]
        kinds += ["blank", "prose"] * (name != "json") + ["headers"] * bool(head)
        kinds += ["continued"] * (name == "csv")
        end = random.choice(["\n", "\r\n"])
        for index in range(random.randrange(3, 150)):
            kind = random.choice(kinds) if index > 2 else ("taken", "missing", "taken")[index]
            value = {"missing": "-", "bad": "1-2"}.get(kind, str(index + 1))
            text = row(first_second + index, value, "out" if kind == "left_out" else "in")
            text, counts = {
                "blank": (random.choice(["", " "]), {"blank": 1}),
                "prose": ("panic", {"bad": 1}),
                "headers": (head, {"headers": 1}),
                "continued": (text[:-1] + '"a\n\nb"', {"taken": 1, "continued": 2}),
            }.get(kind, (text, {kind: 1}))
            self.pieces.append((text + end * (name != "json"), counts))
        self.text = "".join(text for text, _ in self.pieces)
        self._has_lines = name != "json"

    def account(self, length, known=0):
        """Of its first `length` characters, if `known` of them were there at the last job."""
        counts, at = Counter(), 0
        for text, own in self.pieces:
            size = len(text if self._has_lines else text.rstrip())
            if at + size <= length:
                counts += {"known": sum(own.values())} if at + size <= known else own
            elif at < length:
                counts["waiting"] += text[: length - at - 1].count("\n") * self._has_lines + 1
            at += len(text)
        return counts


def ingest(storyboard, name, random, mode=""):
    """Returns the account in the job's report."""
    columns = FORMATS[name][2]
    said = storyboard(
        f"ingest in -o data --segment 1h --max-bad-rows 9999 {mode}",
        *(f"--{option}={value}" for option, value in columns.items() if option != "tag"),
        *([] if name in columns else [f"--format={name}"]),
        f"--keep={columns['tag']}!=out",
        f"--split-bytes={random.choice([97, 1000, 10**6])}",
    ).stderr
    lines, parts = re.search(r"^Of (\d+) lines?: (.*)\.$", said, re.MULTILINE).groups()
    account = {WORDS.get(word, word): int(n) for n, word in re.findall(r"(\d+) ([a-z ]+)", parts)}
    assert sum(account.values()) == int(lines)
    return +Counter(account)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", FORMATS)
def test_the_account_of_whole_files(storyboard, name, seed):
    random = Random(f"{name} {seed}")
    Path("in").mkdir()
    expected = Counter()
    for number in range(3):
        given = Input(name, random, START + 1000 * number)
        content = given.text.encode()
        if random.random() < 0.5 and "blank" not in given.pieces[-1][1]:
            content = content.rstrip(b"\r\n")
        Path(f"in/{number}").write_bytes(random.choice([bytes, gzip.compress])(content))
        expected += given.account(len(given.text))
    assert ingest(storyboard, name, random) == expected
    assert product.info(Path("data"))["records"] == expected["taken"]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", FORMATS)
def test_the_account_of_files_that_grow(storyboard, name, seed):
    random = Random(f"{name} {seed}")
    Path("in").mkdir()
    inputs = [Input(name, random, START + 1000 * number) for number in range(2)]
    lengths, taken = [0, 0], 0
    for step in range(6):
        expected = Counter()
        for number, given in enumerate(inputs):
            # A file is known once a row of it has been taken.
            least = sum(len(text) for text, _ in given.pieces[:2])
            grown = max(least, lengths[number], random.randrange(len(given.text) + 40))
            grown = min(grown, len(given.text))
            Path(f"in/{number}").write_bytes(given.text[:grown].encode())
            expected += given.account(grown, lengths[number])
            lengths[number] = grown
        # A copy that ends with a row, and that stays as it is.
        if step == 2:
            first = inputs[0]
            copied = sum(len(text) for text, _ in first.pieces[:2])
            Path("in/copy").write_bytes(gzip.compress(first.text[:copied].encode()))
        if step >= 2:
            expected += first.account(copied, copied)
        assert ingest(storyboard, name, random, "--append --new-only") == expected, step
        taken += expected["taken"]
        assert product.info(Path("data"))["records"] == taken


def test_the_report_gives_the_account(storyboard):
    Path("in.csv").write_text('time,v,tag\n1,1,a\n\n2,,a\n3,x,a\n4,4,b\n5,5,"a\n"\n6,6')
    command = "ingest in.csv -o data --append --new-only --max-bad-rows 1"
    said = storyboard(f"{command} --quantiles v --time time --segment 1h --keep tag!=b").stderr
    assert (
        "Of 9 lines: 2 taken, 1 left out, 1 missing, 1 bad, 1 header, 1 blank, 1 inside quotes, "
        "1 waiting.\n" in said
    )
    assert "Of 9 lines: 0 taken, 8 known already, 1 waiting.\n" in storyboard(command).stderr
