"""What a server of the first release asks of a peer, with the structs that it knows."""

import sys

from storyboard._idl.query.ttypes import Query, Question
from storyboard._idl.service import QueryService
from storyboard._idl.service.ttypes import Call, WindowPlan
from thrift.protocol.TBinaryProtocol import TBinaryProtocol
from thrift.transport import TSocket, TTransport


class Protocol(TBinaryProtocol):
    def readString(self):
        """Unlike a server, Python skips an unknown binary field by reading it as text."""
        return self.readBinary().decode(errors="replace")


def connect(address):
    host, port = address.split(":")
    transport = TTransport.TFramedTransport(TSocket.TSocket(host, int(port)))
    transport.open()
    return QueryService.Client(Protocol(transport))


if __name__ == "__main__":
    peer = connect(sys.argv[1])
    for name in sys.argv[2:]:
        (info,) = peer.survey(Call(), [], name).listing.datasets
        first, end = (
            time // info.schema.segment_seconds for time in (info.from_time, info.to_time)
        )
        query = Query(Question(quantiles=[0.99]), filters=[], group_by=[])
        (row,) = peer.tally(Call(), [], info, query, WindowPlan(first, end, end - first))
        print(row.tally[0])
