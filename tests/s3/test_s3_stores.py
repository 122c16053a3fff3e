"""Stores and buckets that differ from plain S3, as the proxy imitates their documented replies."""

import base64
import gzip
import hashlib
import os

import pytest

from bench import s3_store

pytestmark = pytest.mark.slow


def test_an_object_is_complete_without_a_last_line_end(storyboard, store, place, batches):
    store.put(f"{place}/in/a.csv", batches.text(1)[:-1])
    store.put(f"{place}/in/b.json", b'{"time": 1700000000, "batch": 2}')
    for _ in range(2):
        command = ("ingest", f"{place}/in", "-o", "data", "--append", "--new-only")
        assert "wait" not in storyboard(*command, *batches.options).stderr
        assert batches.counts("data") == {1: 10, 2: 1}


def refusing_quotes(request):
    quoted = request.headers.get("if-match", "").startswith('"')
    return s3_store.error(412, "PreconditionFailed") if quoted else request.forward()


def test_a_store_that_takes_etags_only_without_quotes(storyboard, store, proxy, place, batches):
    store.put(f"{place}/in.csv", batches.text(3))
    proxy.meddle = refusing_quotes
    for number in (1, 2):
        storyboard(*batches.append(number, f"{place}/data"))
    storyboard("ingest", f"{place}/in.csv", "-o", f"{place}/data", "--append")
    assert batches.counts(f"{place}/data") == {1: 10, 2: 10, 3: 10}


def test_later_reads_from_such_a_store_leave_out_the_quotes(
    storyboard, store, proxy, place, batches
):
    store.put(f"{place}/in.csv", batches.text(1) + batches.text(1).partition(b"\n")[2] * 30_000)
    proxy.meddle = refusing_quotes
    storyboard("ingest", f"{place}/in.csv", "-o", "data", *batches.options)
    tags = [each.headers["if-match"] for each in proxy.requests if "if-match" in each.headers]
    quoted = sum(tag.startswith('"') for tag in tags)
    assert 0 < quoted < len(tags) - quoted  # The first few are sent at the same time.
    assert batches.counts("data") == {1: 300_010}


@pytest.mark.parametrize(
    ("status", "fault"), [(412, "even when the ETag matches"), (200, "does not heed If-Match")]
)
def test_a_store_for_which_neither_form_works_is_refused_at_once(
    storyboard, proxy, place, batches, status, fault
):
    def answer(request):
        is_bare = not request.headers.get("if-match", '"').startswith('"')
        return s3_store.Reply(status) if is_bare else refusing_quotes(request)

    proxy.meddle = answer
    assert fault in storyboard(*batches.append(1, place), status=1).stderr
    assert not any(request.commits for request in proxy.requests)


def test_a_bucket_with_object_lock_gets_checksums(storyboard, proxy, place, batches):
    def locked(request):
        digest = base64.b64encode(hashlib.md5(request.body).digest()).decode()
        lacks = request.method == "PUT" and request.headers.get("content-md5") != digest
        return s3_store.error(400, "InvalidRequest") if lacks else request.forward()

    proxy.meddle = locked
    storyboard(*batches.append(1, place))
    assert batches.counts(place) == {1: 10}


def test_an_object_that_google_would_decompress_comes_as_stored(
    storyboard, store, proxy, place, batches
):
    store.put(f"{place}/in.csv", gzip.compress(batches.text(1)))

    def transcoding(request):
        if not request.path.endswith("/in.csv"):
            return request.forward()
        # Google's front end changes that header, which would break a signature of it.
        assert "accept-encoding" not in request.headers["authorization"]
        if "gzip" not in request.headers.pop("accept-encoding", ""):
            return s3_store.Reply(200, batches.text(1))
        reply = request.forward()
        reply.headers["content-encoding"] = "gzip"
        return reply

    proxy.meddle = transcoding
    storyboard("ingest", f"{place}/in.csv", "-o", "data", *batches.options)
    assert batches.counts("data") == {1: 10}


@pytest.mark.parametrize("fault", ["throttled", "broken", "empty"])
def test_a_listing_is_asked_for_again(storyboard, store, proxy, place, batches, fault):
    store.put(f"{place}/in/a.csv", batches.text(1))
    failed = set()

    def fail_once(request):
        if "list-type" not in request.target or request.target in failed:
            return request.forward()
        failed.add(request.target)
        if fault == "throttled":
            return s3_store.error(400, "ThrottlingException")
        return s3_store.Reply(200, request.forward().body[: -30 if fault == "broken" else 0])

    proxy.meddle = fail_once
    storyboard("ingest", f"{place}/in", "-o", "data", *batches.options)
    assert failed and batches.counts("data") == {1: 10}


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (s3_store.error(400, "KMS.DisabledException"), "the KMS key that encrypts it is disabled"),
        (
            s3_store.error(403, "AccessDenied", "<Message>AKIA may not kms:Decrypt</Message>"),
            "needs the permission kms:Decrypt",
        ),
    ],
)
def test_a_refusal_for_a_key_names_it(storyboard, store, proxy, place, batches, reply, cause):
    store.put(f"{place}/in.csv", batches.text(1))
    proxy.meddle = lambda request: reply if request.path.endswith(".csv") else request.forward()
    said = storyboard("peek", f"{place}/in.csv", status=1).stderr
    assert cause in said and "AKIA" not in said


def test_requests_pay_only_if_that_is_asked_for(storyboard, proxy, place, batches):
    proxy.meddle = lambda request: (
        request.forward()
        if request.headers.get("x-amz-request-payer") == "requester"
        else s3_store.error(403, "AccessDenied")
    )
    append = batches.append(1, place)
    assert "Requester Pays" in storyboard(*append, status=1).stderr
    storyboard(*append, env=os.environ | {"AWS_REQUEST_PAYER": "requester"})


def test_a_directory_bucket_is_refused_by_name(storyboard, proxy):
    assert "directory buckets" in storyboard("info s3://a--use1-az4--x-s3/b", status=1).stderr
    assert proxy.requests == []
