import gzip
import random
import struct
import zlib
from itertools import pairwise
from pathlib import Path

import pyarrow as pa
import pytest

RANDOM = random.Random(1)
TEXT = b"time,ms,city\n" + b"".join(
    b"%d,%d,c%d\n" % (1_700_000_000 + i // 9, RANDOM.getrandbits(40), i % 3) for i in range(200_000)
)


def member(data, name=b"in.csv", level=1):
    """With all the optional parts of a header."""
    head = b"\x1f\x8b\x08\x1e" + bytes(6) + b"\x04\x00xy\x00\x00" + name + b"\x00a comment\x00"
    head += struct.pack("<H", zlib.crc32(head) & 0xFFFF)
    return head + gzip.compress(data, level)[10:]


def saved(content):
    Path("input").write_bytes(content)
    return "input"


@pytest.mark.parametrize("threads", ["--threads=1", "--threads=2"])
def test_members_of_any_size_and_level_read_as_their_text(read, threads):
    cuts = sorted([0, 0, 1, len(TEXT), *RANDOM.sample(range(len(TEXT)), 400)])
    members = (member(TEXT[a:b], level=a % 10) for a, b in pairwise(cuts))
    assert read(saved(b"".join(members)), threads) == read(saved(TEXT))


def test_a_file_in_the_order_of_time_may_be_far_larger_than_memory(read):
    text = TEXT.replace(b",c1\n", b",c0\n").replace(b",c2\n", b",c0\n")
    for content in (text, text + b"1700000000,1,c0\n"):
        packed = gzip.compress(content, 1)
        assert read(saved(packed), "--memory=1MiB", "--shard-bytes=64KiB") == read(saved(content))


def test_a_header_or_trailer_may_lie_across_two_reads(read):
    text = TEXT[: TEXT.index(b"\n", 70_000) + 1]
    expected = read(saved(text))
    for size in range(65_536 - 70, 65_536 - 20, 3):
        packed = member(text[:size], level=0) + member(text[size:])
        assert read(saved(packed)) == expected


@pytest.mark.parametrize("threads", ["--threads=1", "--threads=2"])
def test_damage_far_into_a_file_is_named_and_nothing_is_written(read, threads):
    packed, in_zstd = gzip.compress(TEXT, 1), pa.compress(TEXT, "zstd", asbytes=True)
    for content, message in [
        *((packed[:-lost], "as gzip: it is cut short") for lost in (1, 4, 8, 9, 500_000)),
        (packed + member(b"")[:15], "as gzip: it is cut short"),
        (packed[:-4] + bytes(4), "as gzip: incorrect data check"),
        (packed + b"and more than that", "as gzip: it has other data after its end"),
        (in_zstd[:-1], "as zstd: it is cut short"),
    ]:
        assert message in read(saved(content), threads, status=1)
        assert not Path("data").exists()


def test_a_bad_row_ends_the_job_while_the_rest_is_being_decompressed(read):
    packed = gzip.compress(TEXT[:100_000] + b"\nnoon,1,a\n" + TEXT[100_000:] * 3, 1)
    assert "Correct the row" in read(saved(packed), "--threads=2", status=1)
