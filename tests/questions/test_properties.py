"""Seeded queries of every kind, against an exact calculation on the records."""

import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from storyboard import Compare, Query

VIEWS = ["finest", "rollups", "tiers", "peers", "cube"]
DAY = 86_400

#: What each condition keeps, written out.
CONDITIONS = {
    "zone!=east": ("zone", ["west", ""]),
    "zone=west": ("zone", ["west"]),
    "zone<>": ("zone", ["east", "west"]),
    "status>=404": ("status", ["404", "500"]),
    "status < 500": ("status", ["200", "404"]),
    "route~r1": ("route", ["/r1", "/r10", "/r11", "/r12", "/r13"]),
    "route!~[02468]$": ("route", [f"/r{i}" for i in range(1, 14, 2)]),
} | {f"day={day}": ("day", [str(day)]) for day in range(3)}


class Truth:
    def __init__(self, records):
        self.start = int(records.time.min()) // DAY * DAY
        days = pd.Categorical(((records.time - self.start) // DAY).astype(str))
        self._records = records.assign(day=days)

    def selected(self, where):
        kept = self._records
        for condition in where:
            dimension, values = CONDITIONS[condition]
            kept = kept[kept[dimension].isin(values)]
        return kept


@pytest.fixture(scope="module")
def truth(records):
    return Truth(records)


def within(records, start, end):
    if start is None:
        return records
    begin, stop = np.searchsorted(records.time, [start.timestamp(), end.timestamp()])
    return records.iloc[begin:stop]


def of_row(records, row):
    records = within(records, row.start, row.end)
    for dimension, value in row.group.items():
        records = records[records[dimension] == value]
    return records


def quantile(values, fraction):
    rank = max(math.ceil(Fraction(str(fraction)) * len(values)), 1)
    return np.partition(values, rank - 1)[rank - 1]


def assert_within(result, true):
    slack = 1e-12 * abs(true) + 1e-12
    assert result.lower - slack <= true <= result.upper + slack, (result, true)
    assert result.lower <= result.estimate <= result.upper, result


def check_row(row, records, only_question=None):
    assert row.total == len(records)
    ms = records.ms.to_numpy()
    if row.sum is not None:
        assert row.sum == ms.sum()
        assert (row.min, row.max) == ((ms.min(), ms.max()) if row.total else (None, None))
    users = records.user.value_counts() if row.sum is None else None
    for result in row.results:
        question = result.question or only_question
        if not row.total and question in ("quantile", "share"):
            assert result.estimate is None
        elif question == "quantile":
            assert_within(result, quantile(ms, result.key))
        elif question in ("top", "count"):
            assert_within(result, users.get(result.key, 0))
        else:
            above = -math.inf if result.above is None else result.above
            count = np.count_nonzero((ms > above) & (ms <= result.key))
            assert_within(result, count / row.total if question == "share" else count)
    if bins := [each.estimate for each in row.results if each.question == "histogram"]:
        assert sum(bins) == row.total
    if row.unlisted_upper is not None:
        listed = [each.key for each in row.results if each.question != "count"]
        assert users.drop(listed).max() <= row.unlisted_upper


def random_query(rng, view, start):
    questions = rng.choice(
        [
            {"quantiles": [0.5, "p99"], "shares": ["0.03s", 100], "measure": "ms"},
            {"histogram": True, "ranks": ["20ms"], "stats": True, "measure": "ms"},
            {"shares": 40},
            {"top": 3, "counts": ["u2", "u77", "nobody"]},
        ]
    )
    query = Query(
        view,
        **questions,
        where=rng.sample(list(CONDITIONS)[:7], rng.choice([0, 0, 1, 2])),
        group_by=rng.choice([[], ["route"], ["zone"], ["status", "zone"]]),
        accumulator_size=rng.choice([None, None, None, 30]),
        explain=True,
    )
    if view == "cube" or rng.random() < 0.3:
        return query
    begin = start + 300 * rng.randrange(-20, 100)
    return replace(
        query,
        start=begin,
        end=begin + 300 * rng.randrange(650, 900),
        step=rng.choice([None, "25h"]),
    )


def check_answer(answer, query, truth):
    selected = truth.selected(query.where)
    for row in answer.rows:
        check_row(row, of_row(selected, row))
    if query.limit is None:
        totals = Counter()
        for row in answer.rows:
            totals[row.start, row.end] += row.total
        assert totals == {ends: len(within(selected, *ends)) for ends in totals}


@pytest.mark.parametrize("view", VIEWS)
def test_conditions_shares_sums_and_histograms(client, truth, view):
    rng = random.Random(view)
    roles = set()
    for _ in range(24):
        query = random_query(rng, view, truth.start)
        answer = client.ask(query)
        check_answer(answer, query, truth)
        roles |= {use.role for use in answer.plan}
    assert ("rollup" in roles) == (view in ("rollups", "peers"))
    assert ("tier" in roles) == (view == "tiers")


@pytest.mark.parametrize("view", VIEWS[:-1])
def test_moving_windows(client, truth, view):
    rng = random.Random(view)
    for _ in range(10):
        step, window = rng.choice([("4h", 24), ("7h", 10), ("day", 36), ("9h", 2), ("95m", 1000)])
        query = replace(random_query(rng, view, truth.start), step=step, window=f"{window}h")
        if step == "95m":
            query = replace(query, group_by=[], start=truth.start + 2 * DAY, end=None)
        answer = client.ask(query)
        check_answer(answer, query, truth)
        steps = client.ask(replace(query, window=None))
        assert {row.end for row in answer.rows} == {row.end for row in steps.rows}
        for row in answer.rows:
            extra = (row.end - row.start).total_seconds() - 3600 * window
            assert extra == 0 or (view == "tiers" and 0 < extra < 3600)


@pytest.mark.parametrize("view", ["finest", "peers"])
def test_a_moving_window_has_the_bounds_of_a_query_for_its_range(client, truth, view):
    # The busiest series, whose errors cancel. Summed step by step they would be far wider.
    where = {"route": "/r0", "zone": "east"}
    query = Query(view, ranks=20.1, where=where, step="5m", window="24h", finest=True)
    for row in client.ask(query).rows[250::150]:
        (alone,) = client.ask(
            replace(query, step=None, window=None, start=row.start, end=row.end)
        ).rows
        assert (row.total, row.segments, row.sum) == (alone.total, alone.segments, alone.sum)
        moving, fixed = (each.results[0] for each in (row, alone))
        assert moving.upper - moving.lower == fixed.upper - fixed.lower > 0


KEYS = {
    "total": len,
    "sum": np.sum,
    "mean": np.mean,
    "min": np.min,
    "max": np.max,
    "p50": lambda ms: quantile(ms, 0.5),
    "p99.9": lambda ms: quantile(ms, 0.999),
    "share": lambda ms: np.mean(ms <= 40),
}


@pytest.mark.parametrize("view", VIEWS)
def test_an_order_that_is_not_noted_as_uncertain_is_the_true_one(client, truth, view):
    rng = random.Random(view)
    verdicts = Counter()
    for key in [*KEYS, *["p50", "p99.9", "share"] * 6]:
        plain = random_query(rng, view, truth.start)
        query = Query(
            view, shares=40, where=plain.where, start=plain.start, end=plain.end, step=plain.step,
            group_by=rng.choice([["route"], ["route"], ["route", "zone"]]),
            sort=key, ascending=rng.random() < 0.3, limit=rng.choice([1, 2, 5]),
        )  # fmt: skip
        answer = client.ask(query)
        check_answer(answer, query, truth)
        windows = {row.start: [] for row in answer.rows}
        for row in answer.rows:
            windows[row.start].append(tuple(row.group.values()))
        (listed,) = set(map(tuple, windows.values()))
        selected = within(truth.selected(query.where), answer.rows[0].start, answer.rows[-1].end)
        groups = selected.groupby(query.group_by, observed=True).ms
        true = {group: KEYS[key](ms.to_numpy()) for group, ms in groups}
        assert len(listed) == min(query.limit, len(true))
        assert answer.order_certain != any("uncertain" in note for note in answer.notes)
        verdicts[answer.order_certain, key in ("p50", "p99.9", "share")] += 1
        if answer.order_certain:
            best = sorted(true.values(), reverse=not query.ascending)
            assert [true[group] for group in listed] == best[: len(listed)]
    assert verdicts[True, True] > 0
    assert verdicts[False, False] == 0


def last_day_against_the_one_before(view, start, **options):
    if view == "cube":
        return Compare(view, where=["day=2"], vs_where=["day=1"], **options)
    return Compare(
        view, start=start + 2 * DAY - 1800, end=start + 3 * DAY, vs_start=start, **options
    )


def sides(truth, asked, row):
    return (
        of_row(truth.selected(where or []), side)
        for where, side in ((asked.vs_where, row.before), (asked.where, row.after))
    )


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("group_by", [["route"], ["zone", "status"], []])
def test_excesses_lie_in_their_bounds_and_add_up(client, truth, view, group_by):
    asked = last_day_against_the_one_before(view, truth.start, quantile=0.99, group_by=group_by)
    if view != "cube":
        asked = replace(asked, vs_end=truth.start + 36 * 3600)
    found = client.compare(asked)
    whole, *groups = found.rows
    assert (whole.group, found.threshold) == ({}, whole.before.results[0].estimate)
    for row in found.rows:
        before, after = sides(truth, asked, row)
        check_row(row.before, before, "quantile")
        check_row(row.after, after, "quantile")
        earlier, later = (np.count_nonzero(side.ms > found.threshold) for side in (before, after))
        assert_within(row.change, later - earlier * whole.after.total / whole.before.total)
        earlier, later = (quantile(side.ms.to_numpy(), 0.99) for side in (before, after))
        assert_within(row.difference, later - earlier)
    if group_by:
        assert sum(row.change.estimate for row in groups) == pytest.approx(whole.change.estimate)
        assert sum(row.after.total for row in groups) == whole.after.total
    else:
        assert [row.group for row in groups] == [{"route": "/r3", "zone": "west"}]


@pytest.mark.parametrize("view", VIEWS)
def test_added_time_is_exact(client, truth, view):
    asked = last_day_against_the_one_before(view, truth.start, stats=True)
    found = client.compare(asked)
    assert [row.group for row in found.rows] == [{}, {"route": "/r3", "zone": "west"}]
    for row in found.rows:
        before, after = sides(truth, asked, row)
        check_row(row.after, after)
        assert row.change.lower == row.change.upper
        assert row.change.estimate == pytest.approx(
            len(after) * (after.ms.mean() - before.ms.mean())
        )


@pytest.mark.parametrize("view", VIEWS)
def test_changes_of_items_shares_lie_in_their_bounds(client, truth, view):
    asked = last_day_against_the_one_before(view, truth.start, top=4, group_by="zone")
    whole, *rows = client.compare(asked).rows
    assert [len(row.group) for row in rows] == [0] * 4 + [1] * 3
    for row in rows:
        before, after = sides(truth, asked, row)
        earlier, later = (np.count_nonzero(side.user == row.item) for side in (before, after))
        assert_within(row.change, later / whole.after.total - earlier / whole.before.total)
        assert not row.significant
