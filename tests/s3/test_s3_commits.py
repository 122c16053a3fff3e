import email.utils
import random
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from bench import product, s3_store

pytestmark = pytest.mark.slow


def once(proxy, condition, action):
    """Lets `action` answer the first request that meets the condition."""
    taken = threading.Lock()
    proxy.meddle = lambda request: (
        action(request) if condition(request) and taken.acquire(False) else request.forward()
    )
    return taken.locked


def commits(request):
    return request.commits


def overtake(proxy, rival):
    """Runs that command just before the next commit reaches the store."""

    def hold_up(request):
        product.run(*rival)
        return request.forward()

    once(proxy, commits, hold_up)


def an_hour_later(request):
    reply = request.forward()
    reply.headers["date"] = email.utils.formatdate(time.time() + 3700, usegmt=True)
    return reply


@pytest.mark.parametrize("first", [[], [0]])
def test_the_loser_of_a_race_tries_again(storyboard, proxy, place, batches, first):
    for number in first:
        storyboard(*batches.append(number, place))

    overtake(proxy, batches.append(2, place))
    storyboard(*batches.append(1, place))
    assert batches.counts(place) == dict.fromkeys([*first, 1, 2], 10)


@pytest.mark.parametrize("mode", [[], ["--overwrite"]])
def test_a_loser_that_would_undo_the_winner_fails(storyboard, proxy, place, batches, mode):
    overtake(proxy, batches.append(2, place))
    done = storyboard("ingest", batches.file(1), "-o", place, *batches.options, *mode, status=1)
    assert "another writer changed" in done.stderr
    assert batches.counts(place) == {2: 10}


@pytest.mark.parametrize("followers", [0, 3])
def test_a_commit_whose_reply_is_lost_knows_itself(storyboard, proxy, place, batches, followers):
    storyboard(*batches.append(0, place))

    def lose(request):
        request.forward()
        for number in range(followers):
            product.run(*batches.append(2 + number, place))

    happened = once(proxy, commits, lose)
    storyboard(*batches.append(1, place, "--allow-duplicate"))
    assert happened()
    assert batches.counts(place) == dict.fromkeys(range(2 + followers), 10)


def test_a_rival_with_the_same_bytes_is_not_taken_for_oneself(storyboard, proxy, place, batches):
    storyboard(*batches.append(0, place))
    append = batches.append(1, place, "--allow-duplicate")

    def lose_to_twin(_request):
        product.run(*append)

    once(proxy, commits, lose_to_twin)
    storyboard(*append)
    assert batches.counts(place) == {0: 10, 1: 20}


def test_a_commit_that_cannot_find_out_says_so(storyboard, proxy, place, batches, monkeypatch):
    storyboard(*batches.append(0, place))
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "2")

    def go_down(request):
        proxy.meddle = lambda _request: None
        request.forward()

    once(proxy, commits, go_down)
    assert "may or may not be committed" in storyboard(*batches.append(1, place), status=1).stderr
    proxy.meddle = s3_store.Request.forward
    assert "already has the records" in storyboard(*batches.append(1, place), status=1).stderr


@pytest.mark.parametrize("ignored", ["if-match", "if-none-match"])
def test_a_store_that_ignores_a_condition_is_refused(
    storyboard, store, proxy, place, batches, ignored
):
    proxy.meddle = lambda request: (
        s3_store.Reply(200) if ignored in request.headers else request.forward()
    )
    assert "does not heed If-Match" in storyboard(*batches.append(1, place), status=1).stderr
    assert store.files_of(place) == {}


def test_a_store_that_drops_metadata_is_refused(storyboard, proxy, place, batches):
    def strip(request):
        reply = request.forward()
        reply.headers.pop("x-amz-meta-storyboard-commits", None)
        return reply

    proxy.meddle = strip
    assert "drops an object's metadata" in storyboard(*batches.append(1, place), status=1).stderr


def test_unused_files_go_after_an_hour_and_others_stay(storyboard, store, proxy, place, batches):
    def ingest(number):
        replace = "--replace=2023-11-01/2023-12-01"
        storyboard("ingest", batches.file(number), "-o", place, *batches.options, replace)

    ingest(1)
    first = set(store.files_of(place)) - {"manifest"}
    store.put(f"{place}/run-0123456789abcdef", b"of a writer that was killed")
    store.put(f"{place}/notes.txt", b"of the user")
    ingest(2)
    ingest(3)
    before = set(store.files_of(place))
    assert first | {"run-0123456789abcdef"} <= before

    proxy.meddle = an_hour_later
    ingest(4)
    after = set(store.files_of(place))
    assert not after & (first | {"run-0123456789abcdef"})
    assert "notes.txt" in after
    # The state before the last commit may still have readers.
    assert sum(name.startswith("run-") for name in after) == 2
    assert batches.counts(place) == {4: 10}


def test_a_removal_that_is_held_up_spares_the_same_records(
    storyboard, store, proxy, place, batches
):
    def overwrite(number):
        product.ingest(batches.file(number), place, *batches.options)

    overwrite(1)
    overwrite(2)
    taken = threading.Lock()

    def hold_up(request):
        if request.method == "DELETE" and "/run-" in request.path and taken.acquire(False):
            overwrite(1)
        return an_hour_later(request)

    proxy.meddle = hold_up
    overwrite(3)
    assert taken.locked()
    storyboard("verify", place)
    assert batches.counts(place) == {1: 10}


def test_a_reader_outlives_a_commit(proxy, place, batches):
    product.ingest(batches.file(1), place, *batches.options)

    def overwrite(request):
        product.ingest(batches.file(2), place, *batches.options)
        return request.forward()

    once(proxy, lambda request: "/run-" in request.path, overwrite)
    assert batches.counts(place) == {1: 10}
    assert batches.counts(place) == {2: 10}


def test_an_erasure_leaves_no_old_file_and_a_server_goes_on(storyboard, store, proxy, place, nodes):
    dataset = f"{place}/data"
    for day in (1, 2):
        lines = "".join(f"2024-03-0{day},{n},{'ab'[n % 2]}\n" for n in range(100))
        options = "--append --quantiles ms --time time --segment 1d --by who"
        storyboard(f"ingest - -o {dataset} {options}", input="time,ms,who\n" + lines)
    before = set(store.files_of(dataset))
    server = nodes.serve(place)

    def erase(request):
        storyboard(f"drop {dataset} --where who=a")
        return request.forward()

    once(proxy, lambda request: "/run-" in request.path, erase)
    (row,) = product.query("data", "--stats", f"--server={server.address}")
    assert (row["total"], row["mean"]) == (100, 50)
    assert before & set(store.files_of(dataset)) == {"manifest"}


def test_eight_racing_appenders_with_kills_and_faults(storyboard, proxy, place, batches):
    """With --allow-duplicate nothing but the commit keeps a batch from counting twice."""
    faults = random.Random(1)
    seen = []

    def disturb(request):
        draw = faults.random()
        seen.append(
            (request.commits, draw < 0.05, 0.05 <= draw < (0.35 if request.commits else 0.1))
        )
        if seen[-1][1]:
            return s3_store.error(503, "SlowDown")
        reply = request.forward()
        return None if seen[-1][2] else reply

    def append_some(writer):
        rng = random.Random(writer)
        statuses = {}
        for number in range(6 * writer, 6 * writer + 6):
            command = product.command(*batches.append(number, place, "--allow-duplicate"))
            with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
                try:
                    process.wait(rng.uniform(0, 1) if rng.random() < 0.3 else 300)
                except subprocess.TimeoutExpired:
                    process.kill()
                statuses[number] = (process.wait(), process.stderr.read())
        return statuses.items()

    proxy.meddle = disturb
    with ThreadPoolExecutor(8) as pool:
        ended = [each for some in pool.map(append_some, range(8)) for each in some]
    proxy.meddle = s3_store.Request.forward

    storyboard("verify", place)
    counts = batches.counts(place)
    for number, (status, text) in ended:
        assert status in (0, -9) or "Nothing was written" in text, text
        assert counts.get(number, 0) in {0: [10], 1: [0], -9: [0, 10]}[status]
    statuses = [status for _, (status, _) in ended]
    assert statuses.count(0) >= 24
    assert statuses.count(-9) >= 3
    assert seen.count((True, False, True)) >= 5
