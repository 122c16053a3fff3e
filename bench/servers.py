"""Starts and stops the long-running commands."""

import json
import signal
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from bench import product

PATIENCE = 60


class Node:
    """A running `storyboard` process that logs JSON lines."""

    def __init__(self, log: Path, command: Sequence[str]) -> None:
        self._log = log
        with log.open("w") as out:
            self.process = subprocess.Popen(command, stdout=out, stderr=out)

    def events(self, name: str) -> list[product.Json]:
        lines = self._log.read_text().split("\n")[:-1]
        logged = (json.loads(line) for line in lines if line.startswith("{"))
        return [event for event in logged if event["event"] == name]

    def wait_for(self, name: str, count: int = 1) -> product.Json:
        deadline = time.monotonic() + PATIENCE
        while len(events := self.events(name)) < count:
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"no event {name!r} in:\n{self._log.read_text()[-4000:]}")
            time.sleep(0.005)
        return events[count - 1]

    @cached_property
    def address(self) -> str:
        return str(self.wait_for("listening")["thrift"])

    def resident_bytes(self) -> int:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return 1024 * int(status.split("VmRSS:")[1].split()[0])

    def stop(self) -> int:
        self.process.send_signal(signal.SIGCONT)
        self.process.terminate()
        try:
            return self.process.wait(PATIENCE)
        finally:
            self.process.kill()


class Nodes:
    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._logs = Path(stack.enter_context(TemporaryDirectory()))

    def start(self, *arguments: product.Argument, launcher: Sequence[str] = ()) -> Node:
        log = self._logs / str(len(list(self._logs.iterdir())))
        node = Node(log, [*launcher, *product.command(*arguments)])
        self._stack.callback(node.stop)
        return node

    def serve(self, root: Path, *options: product.Argument, listen: str = "127.0.0.1:0") -> Node:
        node = self.start("serve", root, f"--listen={listen}", *options)
        node.wait_for("listening")
        return node


@contextmanager
def nodes() -> Iterator[Nodes]:
    """Stops all that were started through it, however the block ends."""
    with ExitStack() as stack:
        yield Nodes(stack)
