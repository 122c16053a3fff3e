"""Starts and stops the long-running commands."""

import itertools
import json
import os
import random
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from bench import product

PATIENCE = 60


def wait_until(condition: Callable[[], object], interval: float = 0.005) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the condition never held")
        time.sleep(interval)


class Node:
    """A running `storyboard` process that logs JSON lines."""

    def __init__(self, log: Path, command: Sequence[str]) -> None:
        self.log = log
        with log.open("w") as out:
            self.process = subprocess.Popen(command, stdout=out, stderr=out)

    def events(self, name: str) -> list[product.Json]:
        lines = self.log.read_text().split("\n")[:-1]
        logged = (json.loads(line) for line in lines if line.startswith("{"))
        return [event for event in logged if event["event"] == name]

    def wait_for(self, name: str, count: int = 1) -> product.Json:
        deadline = time.monotonic() + PATIENCE
        while len(events := self.events(name)) < count:
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"no event {name!r} in:\n{self.log.read_text()[-4000:]}")
            time.sleep(0.005)
        return events[count - 1]

    @cached_property
    def address(self) -> str:
        return str(self.wait_for("listening")["thrift"])

    def resident_bytes(self, peak: bool = False) -> int:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return 1024 * int(status.split("VmHWM:" if peak else "VmRSS:")[1].split()[0])

    def pause(self) -> None:
        """Returns once all its threads stand still. SIGCONT lets it go on."""
        self.process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self.process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)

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

    def serve(
        self, root: Path | str, *options: product.Argument, listen: str = "127.0.0.1:0"
    ) -> Node:
        node = self.start("serve", root, f"--listen={listen}", *options)
        node.wait_for("listening")
        return node


@contextmanager
def nodes() -> Iterator[Nodes]:
    """Stops all that were started through it, however the block ends."""
    with ExitStack() as stack:
        yield Nodes(stack)


def _unassigned_ports() -> Iterator[int]:
    lowest_assigned = int(Path("/proc/sys/net/ipv4/ip_local_port_range").read_text().split()[0])
    ports = range(1024, lowest_assigned)[-10_000:]
    return itertools.cycle(random.sample(ports, len(ports)))


_PORTS = _unassigned_ports()


def free_address() -> str:
    """Its port is one that the kernel never picks. Any other could go to the next socket that asks
    for port 0, such as the data socket of the very server that is to listen there."""
    for port in itertools.islice(_PORTS, 100):
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return f"127.0.0.1:{port}"
    raise RuntimeError("no free port lies below net.ipv4.ip_local_port_range")


@contextmanager
def nginx(root: Path, in_server: str, in_http: str = "") -> Iterator[str]:
    """Runs nginx with these directives and its files under `root`, and gives its address."""
    address = free_address()
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = "".join(f"{kind}_temp_path {root};" for kind in kinds)
    (root / "nginx.conf").write_text(
        f"""daemon off; master_process off; pid {root}/pid; events {{}}
        http {{ {folders} access_log off; {in_http} server {{ listen {address}; {in_server} }} }}"""
    )
    with subprocess.Popen(["/usr/sbin/nginx", "-e", "stderr", "-c", root / "nginx.conf"]) as server:
        try:
            wait_until((root / "pid").exists)
            yield address
        finally:
            server.terminate()


class Cluster:
    """A coordinator, a reducer and workers on loopback, none of them started yet."""

    def __init__(self, started: Nodes, directory: Path, input_root: Path) -> None:
        self._nodes, self._directory, self._input_root = started, directory, input_root
        self.address = free_address()
        self.option = f"--coordinator={self.address}"
        self.root = directory / "datasets"

    def coordinator(self, *options: product.Argument) -> Node:
        places = (f"--state={self._directory / 'state'}", f"--input-root={self._input_root}")
        node = self._nodes.start("coordinator", f"--listen={self.address}", *places, *options)
        node.wait_for("listening")
        return node

    def reducer(self, *options: product.Argument) -> Node:
        return self._nodes.serve(self.root, self.option, *options)

    def worker(self, *options: product.Argument) -> Node:
        return self._nodes.start("worker", self.option, "--threads=1", *options)

    def start(self, workers: int, *options: product.Argument) -> tuple[Node, Node, list[Node]]:
        """Returns once all have joined. The options are the coordinator's."""
        started = (
            self.coordinator(*options),
            self.reducer(),
            [self.worker() for _ in range(workers)],
        )
        started[0].wait_for("node_joined", workers + 1)
        return started
