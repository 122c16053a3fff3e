"""Hosts on one machine: network namespaces on a bridge that has no way out. Needs root."""

import os
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path


def _ip(words: str) -> None:
    subprocess.run(["ip", *words.split()], check=True)


class Network:
    def __init__(self, stack: ExitStack, hosts: Sequence[str]) -> None:
        self._stack = stack
        self._prefix = f"storyboard{os.getpid()}"
        self.addresses = {host: f"10.77.0.{number}" for number, host in enumerate(hosts, start=1)}
        switch = self._add("switch")
        _ip(f"-n {switch} link add bridge0 up type bridge")
        for host, address in self.addresses.items():
            space = self._add(host)
            _ip(f"-n {switch} link add {host} type veth peer name eth0 netns {space}")
            _ip(f"-n {space} address add {address}/24 dev eth0")
            _ip(f"-n {space} link set eth0 up")
            _ip(f"-n {switch} link set {host} up")
            self.plug(host, True)

    def _add(self, name: str) -> str:
        space = f"{self._prefix}-{name}"
        _ip(f"netns add {space}")
        self._stack.callback(_ip, f"netns delete {space}")
        _ip(f"-n {space} link set lo up")
        return space

    def plug(self, host: str, plugged: bool) -> None:
        """Unplugged, its packets vanish, though its own link stays up."""
        master = "master bridge0" if plugged else "nomaster"
        _ip(f"-n {self._prefix}-switch link set {host} {master}")

    def on(self, host: str, *hidden: Path) -> list[str]:
        """A launcher. `ip netns exec` gives each command mounts of its own."""
        hide = "".join(f"mount -t tmpfs none '{path}' && " for path in hidden)
        script = hide + 'exec "$@"'
        return ["ip", "netns", "exec", f"{self._prefix}-{host}", "sh", "-c", script, "-"]


@contextmanager
def network(hosts: Sequence[str]) -> Iterator[Network]:
    with ExitStack() as stack:
        yield Network(stack, hosts)
