"""Calendar steps, against Python's zoneinfo."""

import csv
import io
import json
import zoneinfo
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import urlopen

import pytest
from storyboard import Client, InvalidRequest, Query

from bench import product

#: Samoa skipped a day and Newfoundland went back at 00:01 in the first; Brazil, Cuba and others
#: changed at midnight in the second.
YEARS = (2011, 2018, 2024, 2025)
QUARTER_HOUR = 900
PERIODS = {
    "day": lambda day: day,
    "week": lambda day: day.isocalendar()[:2],
    "month": lambda day: (day.year, day.month),
    "quarter": lambda day: (day.year, (day.month - 1) // 3),
    "year": lambda day: day.year,
}


def ingest(storyboard, times, options, name="data"):
    Path("in.csv").write_text("time,ms\n" + "".join(f"{time},1\n" for time in times))
    return storyboard(f"ingest in.csv -o {name} --quantiles ms --time time {options}")


def hours_in(zone, first="2025-10-25", end="2025-10-28"):
    start, stop = (
        int(datetime.fromisoformat(day).replace(tzinfo=zoneinfo.ZoneInfo(zone)).timestamp())
        for day in (first, end)
    )
    return range(start, stop, 3600)


def totals(*options):
    return [row["total"] for row in product.query(Path("data"), "--stats", *options)]


def test_every_zone_has_its_own_days_through_every_change_of_its_clocks(storyboard, nodes):
    spans = [hours_in("UTC", f"{year - 1}-12-30", f"{year + 1}-01-03") for year in YEARS]
    times = {time for span in spans for time in range(span.start, span.stop, QUARTER_HOUR)}
    ingest(storyboard, times, "--segment 15m", "root/data")
    address = nodes.serve(Path("root"), "--http=127.0.0.1:0").wait_for("listening")["http"]
    lengths = set()
    for index, name in enumerate(sorted(zoneinfo.available_timezones() - {"localtime"})):
        zone = zoneinfo.ZoneInfo(name)
        longer = list(PERIODS)[1 + index % 4]
        for year, step in [*((year, "day") for year in YEARS), (YEARS[index // 4 % 4], longer)]:
            asked = {"timezone": name, "step": step, "from": f"{year}-01", "to": f"{year + 1}-01"}
            url = f"http://{address}/api/query?dataset=data&stats&format=csv&{urlencode(asked)}"
            with urlopen(url) as reply:
                _, *rows = csv.reader(io.StringIO(reply.read().decode()))

            def period(instant, zone=zone, step=step):
                return PERIODS[step](datetime.fromtimestamp(instant, zone).date())

            edge = datetime(year, 1, 1, tzinfo=zone).timestamp()
            for row in rows:
                start, end = (datetime.fromisoformat(time).timestamp() for time in row[:2])
                assert (start, int(row[2])) == (edge, (end - start) / QUARTER_HOUR), (name, row)
                assert period(start) == period(end - 1), (name, row)
                assert row is rows[-1] or period(end - 1) < period(end), (name, row)
                lengths.add((end - start) / 3600)
                edge = end
            assert edge == datetime(year + 1, 1, 1, tzinfo=zone).timestamp(), name
    assert {22, 23, 23.5, 24, 24.5, 25, 26} <= lengths


def test_the_day_that_the_clocks_go_back_has_25_hours(storyboard):
    ingest(storyboard, hours_in("Europe/Paris"), "--segment 1h --timezone Europe/Paris")
    assert totals("--step=day") == totals("--step=day", "--from=2025-10-25") == [24, 25, 24]
    assert totals("--step=day", "--timezone=UTC") == [2, 24, 24, 23]
    assert totals("--step=day", "--from=2025-10-25T12:30", "--to=2025-10-27T01:00") == [12, 25, 1]
    assert totals("--step=day", "--last=30h") == [6, 24]
    assert totals("--step=week") == [49, 24]
    assert totals("--step=month", "--from=2026-01") == totals("--step=year", "--to=2020-01") == [0]
    assert totals("--from=2025-10-27", "--timezone=America/New_York") == [19]

    table = storyboard("query data --stats --step day")
    assert "2025-10-26T00:00:00+02:00  2025-10-27T00:00:00+01:00     25" in table.stdout
    assert (table.stderr, "every day, in Europe/Paris" in table.stdout) == ("", True)
    (month,) = product.query(Path("data"), "--stats", "--step=month")
    assert (month["from"], month["to"]) == ("2025-09-30T22:00:00Z", "2025-10-31T23:00:00Z")


def test_days_of_a_fixed_length_say_when_they_are_not_the_calendars(storyboard):
    ingest(storyboard, hours_in("Europe/Paris"), "--segment 1h --timezone Europe/Paris")
    fixed = storyboard("query data --stats --step 1d --from 2025-10-25 --format json")
    answer = json.loads(fixed.stdout)
    assert [row["total"] for row in answer["rows"]] == [24, 24, 24, 1]
    assert "the clocks in Europe/Paris change" in answer["notes"][0]
    assert "use --step day" in fixed.stderr
    assert "not at midnight in Europe/Paris" in storyboard("query data --stats --step 1d").stderr
    for quiet in ("--from 2025-10-27", "--timezone UTC"):
        assert storyboard(f"query data --stats --step 1d {quiet}").stderr == ""


@pytest.mark.parametrize(
    ("zone", "segment", "step", "fitting"),
    [
        ("Asia/Kolkata", "1h", "day", "30m"),
        ("Asia/Kathmandu", "1h", "month", "15m"),
        ("Australia/Lord_Howe", "1h", "quarter", "30m"),
        ("Europe/Paris", "1d", "day", "1h"),
        ("UTC", "1w", "week", "1d"),
    ],
)
def test_an_edge_inside_a_segment_is_refused_with_a_segment_that_fits(
    storyboard, zone, segment, step, fitting
):
    times = hours_in(zone)
    ingest(storyboard, times, f"--segment {segment} --timezone {zone}")
    refusal = storyboard(f"query data --stats --step {step}", status=2).stderr
    assert f"Ingest with --segment {fitting}," in refusal
    ingest(storyboard, times, f"--segment {fitting} --timezone {zone} --overwrite")
    assert sum(totals(f"--step={step}")) == len(times)


def test_mistakes_in_steps_and_zones(storyboard, root):
    for options, message in {
        "latency --step daily": "is not day, week, month, quarter, year, or a duration",
        "latency --timezone Paris": "'Paris' is not a time zone",
        "latency --timezone UTC+3": "for this offset Etc/GMT-3",
        "latency --step day --from 0001-01-01 --to 9999-01-01": "more than the limit",
        "slices --step day": "is a cube",
        "slices --timezone UTC": "is a cube",
    }.items():
        assert message in storyboard(f"query {root}/{options} --stats", status=2).stderr
    assert "is UTC-3" in storyboard(f"query {root}/latency --stats --timezone Etc/GMT+3").stderr


def test_peers_and_python_share_the_calendar(storyboard, nodes):
    times = hours_in("America/Havana", "2025-10-31", "2025-11-04")
    for part in (0, 1):
        ingest(storyboard, times[part::2], "--segment 1h", f"{part}/data")
    server = nodes.serve(Path("0"), f"--peer={nodes.serve(Path('1')).address}")
    with Client(server.address) as client:
        query = Query(
            "data", stats=True, step="day", timezone="America/Havana", start=date(2025, 11, 1)
        )
        answer = client.ask(query)
        assert [row.total for row in answer.rows] == [24, 25, 24]
        assert answer.rows[1].start == datetime(2025, 11, 2, 4, tzinfo=UTC)
        assert [str(time) for time in answer.to_pandas()["from"]][1:] == [
            "2025-11-02 00:00:00-04:00",
            "2025-11-03 00:00:00-05:00",
        ]
        fixed = Query("data", stats=True, step=timedelta(days=1), timezone="America/Havana")
        assert "--step day" in client.ask(fixed).notes[0]
        for wrong in ({"step": "daily"}, {"timezone": "Havana"}):
            with pytest.raises(InvalidRequest):
                client.ask(Query("data", stats=True, **wrong))
