"""Shows Storyboard's answers on a year of real flights beside DuckDB's exact ones, and then finds
an incident that was planted in a service's log."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import duckdb

from bench import files, product, real_data, workloads
from bench.report import print_table

DATASETS = product.CACHE / "demo"
MEASURES = ("--quantiles", "dep_delay", "--quantiles", "arr_delay", "--frequencies", "route")
BY_DAY = (*MEASURES, "--time", "time_hour", "--segment", "1d", "--by", "origin", "--size", "32")
YEAR = ("--from", "2013-01-01", "--to", "2014-01-01")


def show(*arguments: product.Argument) -> None:
    words = [os.path.relpath(word) if isinstance(word, Path) else str(word) for word in arguments]
    print(f"\n$ storyboard {shlex.join(words)}", flush=True)


def ingest(source: Path, name: str, *options: str) -> Path:
    dataset = DATASETS / name
    arguments = ("ingest", os.path.relpath(source), "-o", os.path.relpath(dataset), *options)
    show(*arguments)
    subprocess.run(product.command(*arguments, "--overwrite"), check=True)
    return dataset


def compare(title: str, answers: list[tuple[str, product.Json, int]]) -> None:
    rows = []
    for label, result, exact in answers:
        if not result["lower"] <= exact <= result["upper"]:
            sys.exit(f"{label}: the exact answer {exact} lies outside the bounds of {result}")
        bounds = f"{result['lower']:,} to {result['upper']:,}"
        rows.append([label, f"{result['estimate']:,}", bounds, f"{exact:,}"])
    print_table(title, ["", "estimate", "bounds", "exact"], rows)


def ask(dataset: Path, *options: str) -> list[product.Json]:
    show("query", dataset, *options)
    return product.query(dataset, *options)


def exactly(select: str) -> int:
    ((value,),) = duckdb.execute(select).fetchall()
    return int(value)


def delays(dataset: Path, column: str, step: str, *options: str) -> None:
    answers = []
    for row in ask(
        dataset, "--measure", column, "--quantile", "0.99", "--step", step, *YEAR, *options
    ):
        exact = exactly(
            f"select quantile_disc(try_cast({column} as int), 0.99) from flights "
            f"where time_hour >= '{row['from']}' and time_hour < '{row['to']}'"
        )
        answers.append((row["from"][:7], row["results"][0], exact))
    compare(f"p99 of {column} in minutes, by {step}", answers)


def routes(dataset: Path) -> None:
    (row,) = ask(dataset, "--top", "5")
    count = "select count(*) from flights where route = '{}'"
    compare(
        "Flights on the busiest routes",
        [(top["item"], top, exactly(count.format(top["item"]))) for top in row["results"]],
    )


def airlines(source: Path) -> Path:
    cube = ("--cube", "origin,carrier,month,hour", "--budget", "20000")
    dataset = ingest(source, "airlines", "--quantiles", "arr_delay", *cube)
    answers = []
    for row in ask(dataset, "--quantile", "0.9", "--where", "origin=JFK", "--group-by", "carrier"):
        carrier = row["group"]["carrier"]
        exact = exactly(
            "select quantile_disc(try_cast(arr_delay as int), 0.9) "
            f"from flights where origin = 'JFK' and carrier = '{carrier}'"
        )
        answers.append((carrier, row["results"][0], exact))
    compare("p90 of arrival delay in minutes, from JFK by airline, out of a cube", answers)
    return dataset


def incident() -> None:
    """Only the last check knows where the incident is."""
    print("\nA service's synthetic log of four weeks, in which an incident has been planted")
    fleet = ingest(files.incident_file(workloads.SMALL_FLEET), "fleet", *workloads.INCIDENT_OPTIONS)
    hours = ask(fleet, "--quantile", "p99", "--step", "1h")
    hours.sort(key=lambda row: -row["results"][0]["estimate"])
    print_table(
        f"The slowest of its {len(hours)} hours",
        ["from", "p99 in ms"],
        [[row["from"], f"{row['results'][0]['estimate']:.0f}"] for row in hours[:4]],
    )
    start, end = min(row["from"] for row in hours[:2]), max(row["to"] for row in hours[:2])
    question = ("compare", fleet, "--quantile", "p99", "--from", start, "--to", end)
    show(*question)
    print(product.run(*question), end="")
    _, *blamed = json.loads(product.run(*question, "--format=json"))["rows"]
    if [row["group"] for row in blamed] != [workloads.INCIDENT_GROUP]:
        sys.exit(f"the incident was planted in {workloads.INCIDENT_GROUP}")
    print("\nThat is the group which was made slow.")


def main() -> None:
    source = real_data.new_york_2013()
    duckdb.read_csv(str(source), all_varchar=True).create("flights")
    print("Every flight from New York in 2013 (nycflights13; Bureau of Transportation Statistics)")
    flights = ingest(source, "flights", *BY_DAY)
    delays(flights, "dep_delay", "month")
    delays(flights, "arr_delay", "quarter")
    routes(flights)
    datasets = [flights, airlines(source)]

    sizes = [["input CSV", f"{source.stat().st_size:,}", ""]]
    for dataset in datasets:
        facts = product.info(dataset)
        sizes.append([dataset.name, f"{facts['bytes']:,}", f"{facts['state_bytes']:,}"])
    print_table("Sizes", ["", "bytes", "and prefix state"], sizes)
    incident()
    binary, dataset_path = os.path.relpath(product.BINARY), os.path.relpath(datasets[0])
    print(f"\nTry: {binary} query {dataset_path} --top 3 --step quarter --where origin=JFK")
    print("\nTo explore them in a browser, run\n")
    print(f"    {binary} serve {os.path.relpath(DATASETS)} --http 127.0.0.1:8080")
    print("\nand open http://127.0.0.1:8080. In 'fleet', drag across the spike to see its cause.")


if __name__ == "__main__":
    main()
