"""Runs clang-tidy on the given files, except those that passed before exactly as they are now.

A pass is remembered under a hash of the tool, its settings, the file's compile command, and every
file that it includes.
"""

import hashlib
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

TIDY = "clang-tidy-16"
ROOT = Path.cwd()
BUILD = ROOT / "build"
PASSES = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"), "storyboard", "tidy")


def output_of(*command: str) -> str:
    return subprocess.run(command, cwd=BUILD, capture_output=True, text=True, check=True).stdout


@cache
def digest_of(path: str) -> bytes:
    return hashlib.sha256((BUILD / path).read_bytes()).digest()


def fingerprint(source: str, command: str) -> str:
    words = shlex.split(command)
    del words[words.index("-o") : words.index("-o") + 2]
    included = shlex.split(output_of(*words, "-M").replace("\\\n", " "))[1:]
    digest = hashlib.sha256(command.replace(str(ROOT), "").encode())
    digest.update(output_of(TIDY, "--version").split("Host CPU")[0].encode())
    digest.update(output_of(TIDY, "--dump-config", source).encode())
    for path in included:
        digest.update(digest_of(path))
    return digest.hexdigest()


def check(source: str, command: str) -> bool:
    stamp = PASSES / fingerprint(source, command)
    if stamp.exists():
        return True
    tidy = [TIDY, "--quiet", "-p", str(BUILD), source]
    done = subprocess.run(tidy, capture_output=True, text=True, check=False)
    if done.returncode == 0:
        stamp.touch()
    else:
        print(done.stdout or done.stderr, flush=True)
    return done.returncode == 0


def main() -> int:
    entries = json.loads((BUILD / "compile_commands.json").read_text())
    commands = {entry["file"]: entry["command"] for entry in entries}
    sources = [str(ROOT / name) for name in sys.argv[1:]]
    PASSES.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        passed = list(pool.map(check, sources, [commands[source] for source in sources]))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
