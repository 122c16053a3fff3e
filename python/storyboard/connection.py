"""Framed Thrift calls over a socket, with TLS, a deadline and reconnection."""

import ipaddress
import os
import socket
import ssl
import threading
import time
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from thrift.protocol.TBinaryProtocol import TBinaryProtocolAccelerated
from thrift.Thrift import TException
from thrift.transport.TTransport import TMemoryBuffer

from storyboard import errors
from storyboard._idl.service.ttypes import Call, ServiceError

_LONGEST_REPLY = 1 << 30


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _left(deadline: float) -> float:
    left = deadline - time.monotonic()
    if left <= 0:
        raise TimeoutError
    return left


def _receive(connection: socket.socket, size: int, deadline: float) -> bytes:
    received = bytearray()
    while len(received) < size:
        connection.settimeout(_left(deadline))
        piece = connection.recv(min(size - len(received), 1 << 20))
        if not piece:
            raise ConnectionError("it closed the connection")
        received += piece
    return bytes(received)


class Connection:
    """The part of a client that reaches a server. It connects when first used and again after a
    connection is lost. Threads may share it, and then take turns."""

    def __init__(
        self,
        address: str,
        *,
        timeout: float = 30,
        token: str | None = None,
        tls: bool = False,
        ca_file: str | Path | None = None,
        insecure: bool = False,
        allow_partial: bool = False,
    ) -> None:
        """`address` is HOST:PORT, and `timeout` the seconds for each call, connecting included.

        `token` defaults to $STORYBOARD_TOKEN, and is not sent to another machine without TLS
        unless `insecure`. With `tls` or a `ca_file`, the server's certificate has to be valid for
        its host. With `allow_partial`, peers that are down are listed and do not fail a query.
        """
        host, _, port = address.rpartition(":")
        if not host or not port.isdecimal() or int(port) > 65_535:
            raise errors.InvalidRequest(f"{address!r} is not an address of the form HOST:PORT")
        self._address, self._host, self._port = address, host.strip("[]"), int(port)
        self._timeout, self._allow_partial = timeout, allow_partial
        self._token = token or os.environ.get("STORYBOARD_TOKEN") or None
        self._tls = ssl.create_default_context(cafile=ca_file) if tls or ca_file else None
        if self._token and not (self._tls or insecure or _is_loopback(self._host)):
            raise errors.InvalidRequest(
                f"the token would go to {address} unencrypted; pass tls, ca_file or insecure"
            )
        self._lock = threading.RLock()
        self._socket: socket.socket | None = None

    def close(self) -> None:
        with self._lock:
            if self._socket:
                self._socket.close()
            self._socket = None

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()

    def _call(self, service: Any, method: str, *arguments: object, brief: bool = False) -> Any:
        deadline = time.monotonic() + self._timeout
        # The server gives up a little earlier, so that its reason arrives.
        call = Call(self._token, int(900 * self._timeout), self._allow_partial, brief, True)
        request = TMemoryBuffer()
        getattr(service.Client(TBinaryProtocolAccelerated(request)), f"send_{method}")(
            call, *arguments
        )
        try:
            reply = TMemoryBuffer(self._exchange(request.getvalue(), deadline))
            return getattr(service.Client(TBinaryProtocolAccelerated(reply)), f"recv_{method}")()
        except ServiceError as error:
            raise errors.from_thrift(error) from None
        except TimeoutError:
            raise errors.DeadlineExceeded(f"{self._address} did not answer in time") from None
        except OSError as error:
            raise errors.Unavailable(f"cannot reach {self._address}: {error}") from error
        except TException as error:
            raise errors.StoryboardError(f"{self._address} did not understand: {error}") from error

    def _exchange(self, request: bytes, deadline: float) -> bytes:
        with self._lock:
            if self._socket:
                try:
                    return self._exchange_once(request, deadline)
                except (ConnectionError, ssl.SSLError):
                    pass  # The server restarted, or closed a connection that was idle.
            return self._exchange_once(request, deadline)

    def _exchange_once(self, request: bytes, deadline: float) -> bytes:
        try:
            if not self._socket:
                self._socket = socket.create_connection((self._host, self._port), _left(deadline))
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                if self._tls:
                    self._socket = self._tls.wrap_socket(self._socket, server_hostname=self._host)
            self._socket.settimeout(_left(deadline))
            self._socket.sendall(len(request).to_bytes(4) + request)
            size = int.from_bytes(_receive(self._socket, 4, deadline))
            if size > _LONGEST_REPLY:
                raise ConnectionError("it does not speak framed Thrift")
            return _receive(self._socket, size, deadline)
        except BaseException:
            self.close()  # or the next call would get this one's reply
            raise
