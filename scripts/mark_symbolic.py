"""Makes a 64-bit shared library prefer its own symbols, as if it had been linked with -Bsymbolic.

patchelf cannot add that mark. It takes the place of DT_RELACOUNT, which only speeds up loading.
"""

import struct
import sys
from pathlib import Path

PT_DYNAMIC = 2
DT_SYMBOLIC = 16
DT_RELACOUNT = 0x6FFFFFF9


def mark(library: bytearray) -> None:
    (headers,) = struct.unpack_from("<Q", library, 32)
    size, count = struct.unpack_from("<HH", library, 54)
    for header in range(headers, headers + size * count, size):
        kind, _, start, _, _, length = struct.unpack_from("<IIQQQQ", library, header)
        for entry in range(start, start + length, 16) if kind == PT_DYNAMIC else ():
            if struct.unpack_from("<q", library, entry) == (DT_RELACOUNT,):
                struct.pack_into("<qQ", library, entry, DT_SYMBOLIC, 0)
                return
    raise SystemExit("the library has no DT_RELACOUNT entry")


if __name__ == "__main__":
    path = Path(sys.argv[1])
    content = bytearray(path.read_bytes())
    mark(content)
    path.write_bytes(content)
