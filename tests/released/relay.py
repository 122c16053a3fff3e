"""Stands in for a server of an earlier release. It passes calls on to today's server through that
release's structs, which drop the fields that they do not know."""

import socket
import sys
import threading

from peer import Protocol, connect
from storyboard._idl.service import QueryService
from thrift.transport import TSocket, TTransport


def serve(connection):
    plain = TSocket.TSocket()
    plain.setHandle(connection)
    protocol = Protocol(TTransport.TFramedTransport(plain))
    processor = QueryService.Processor(connect(sys.argv[1]))
    try:
        while True:
            processor.process(protocol, protocol)
    except TTransport.TTransportException:
        connection.close()


with socket.create_server(("127.0.0.1", 0)) as listener:
    print(f"127.0.0.1:{listener.getsockname()[1]}", flush=True)
    while True:
        threading.Thread(target=serve, args=[listener.accept()[0]], daemon=True).start()
