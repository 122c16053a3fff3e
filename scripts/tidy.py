"""Runs clang-tidy on the given files, except those that passed before exactly as they are now.

A pass is remembered under a hash of the tool, its settings, the file's compile command, and every
file that it includes. Nearly all of the tool's time goes to the headers, so files that the build
compiles together are checked as one. Only a file that is checked alone can fail.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile

TIDY = "clang-tidy-16"
ROOT = Path.cwd()
BUILD = ROOT / "build"
PASSES = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"), "storyboard", "tidy")


def output_of(*command: str) -> str:
    return subprocess.run(command, cwd=BUILD, capture_output=True, text=True, check=True).stdout


@cache
def digest_of(path: str) -> bytes:
    return hashlib.sha256((BUILD / path).read_bytes()).digest()


@dataclass
class Source:
    text: str
    path: str
    flags: list[str]
    #: The file that the build compiles it through.
    unit: str
    #: Exists if it has passed.
    stamp: Path


def read_source(path: str, command: str) -> Source:
    words = shlex.split(command)
    compiler, *flags = words[: words.index("-o")]
    included = shlex.split(output_of(compiler, *flags, "-M", path).replace("\\\n", " "))[1:]
    digest = hashlib.sha256(command.replace(str(ROOT), "").encode())
    digest.update(output_of(TIDY, "--version").split("Host CPU")[0].encode())
    digest.update(output_of(TIDY, "--dump-config", path).encode())
    for each in included:
        digest.update(digest_of(each))
    return Source(Path(path).read_text(), path, flags, words[-1], PASSES / digest.hexdigest())


def grouped(sources: list[Source]) -> list[list[Source]]:
    groups: dict[str, list[Source]] = defaultdict(list)
    for source in sources:
        groups[source.unit].append(source)
    return sorted(groups.values(), key=len, reverse=True)


def check(group: list[Source]) -> bool:
    with NamedTemporaryFile("w", suffix=".cc", dir=BUILD) as joined:
        joined.writelines(source.text for source in group)
        joined.flush()
        path = joined.name if len(group) > 1 else group[0].path
        tidy = [TIDY, "--quiet", path, "--", *group[0].flags]
        done = subprocess.run(tidy, cwd=BUILD, capture_output=True, text=True, check=False)
    if done.returncode == 0:
        for source in group:
            source.stamp.touch()
        return True
    if len(group) == 1:
        print(done.stdout or done.stderr, flush=True)
        return False
    halves = [check(group[: len(group) // 2]), check(group[len(group) // 2 :])]
    return all(halves)


def main() -> int:
    entries = json.loads((BUILD / "compile_commands.json").read_text())
    commands = {entry["file"]: entry["command"] for entry in entries}
    for joined in BUILD.glob("joined/*.cc"):
        for name in re.findall('"(.*)"', joined.read_text()) if str(joined) in commands else ():
            commands[os.path.normpath(joined.parent / name)] = commands[str(joined)]
    paths = [str(ROOT / name) for name in sys.argv[1:]]
    PASSES.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        sources = pool.map(read_source, paths, [commands[path] for path in paths])
        passed = list(pool.map(check, grouped([new for new in sources if not new.stamp.exists()])))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
