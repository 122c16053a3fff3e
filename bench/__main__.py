"""Measures accuracy and speed. docs/benchmarks.md has the method and the current figures."""

import argparse

from bench import (
    accuracy,
    ageing,
    appends,
    buckets,
    cluster,
    cube_buckets,
    cubes,
    emitted,
    following,
    incidents,
    lifetime,
    multi_node,
    page,
    rollups,
    s3,
    sequence,
    serving,
    speed,
)
from bench.paper import cubes as paper_cubes
from bench.paper import intervals as paper_intervals
from bench.peers import (
    dashboards,
    distinct,
    fleet,
    frames,
    ingest,
    leads,
    questions,
    ranks,
    times,
    values,
)

PARTS = {
    "paper-intervals": paper_intervals.main,
    "paper-cubes": paper_cubes.main,
    "peers-ranks": ranks.main,
    "peers-values": values.main,
    "peers-distinct": distinct.errors,
    "peers-distinct-speed": distinct.times,
    "peers-leads": leads.main,
    "peers-queries": times.queries,
    "peers-cold": times.cold_query,
    "peers-fleet": fleet.queries,
    "questions-speed": questions.main,
    "questions-windows": questions.windows,
    "questions-blame": incidents.blame,
    "prometheus": dashboards.main,
    "ingest-events": ingest.events,
    "ingest-csv": ingest.fleet_csv,
    "ingest-parquet": ingest.fleet_parquet,
    "ingest-log": ingest.log,
    "ingest-emitted": emitted.main,
    "ingest-frame": frames.main,
    "rollups-cost": rollups.costs,
    "rollups-bounds": rollups.bounds,
    "rollups-growth": rollups.growth,
    "rollups-appends": rollups.appends,
    "accuracy": accuracy.main,
    "buckets": buckets.main,
    "cubes": cubes.main,
    "appends": appends.main,
    "ageing": ageing.main,
    "lifetime-retention": lifetime.retention,
    "lifetime-changes": lifetime.changes,
    "following": following.main,
    "cube-buckets": cube_buckets.main,
    "cube-ingest": speed.cubes,
    "scaling": speed.scaling,
    "large-cube": speed.large_cube,
    "server-load": serving.main,
    "server-memory": serving.memory,
    "page": page.main,
    "s3": s3.main,
    "cluster": cluster.against_one_process,
    "sequence": sequence.main,
    "nodes": multi_node.main,
    "coordinator-memory": cluster.coordinator_memory,
}
DEFAULT = ("accuracy", "ingest-events", "ingest-csv")


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        metavar="PART",
        help=f"paper, peers, ingest, rollups, questions, or any of {', '.join(PARTS)} "
        f"(default: {' '.join(DEFAULT)})",
    )
    chosen = []
    for name in parser.parse_args().parts or DEFAULT:
        parts = [part for part in PARTS if name in (part, part.split("-")[0])]
        if not parts:
            parser.error(f"there is no part {name!r}; there are {', '.join(PARTS)}")
        chosen += parts
    print(f"On {speed.machine()}")
    for part in chosen:
        PARTS[part]()


if __name__ == "__main__":
    main()
