"""What the tests of several packages do alike."""

import json
import subprocess
import sys

import duckdb

from bench import s3_store


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), text=True, capture_output=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def check_main_job(program, directory, seen_as):
    """`program` sees `directory` under the name `seen_as`."""
    for name in ("in.csv", "in.parquet"):
        rows = (
            "select timestamp '2024-03-01' + to_minutes(range) as time, range as ms from range(99)"
        )
        duckdb.execute(f"copy ({rows}) to '{directory / name}'")
        options = ("--quantiles=ms", "--time=time", "--segment=1h", "--timezone=Europe/Paris")
        run(
            *program,
            "ingest",
            f"{seen_as}/{name}",
            "-o",
            f"{seen_as}/data",
            "--overwrite",
            *options,
        )
        (row,) = json.loads(
            run(*program, "query", f"{seen_as}/data", "--quantile=0.5", "--format=json")
        )["rows"]
        assert (row["from"], row["results"][0]["estimate"]) == ("2024-02-29T23:00:00Z", 49)


def s3_variables(root, proxy):
    """For a program inside `root`. With the keys in a file, S3 takes all the modules."""
    aws = s3_store.environment(proxy.address) | {"AWS_SHARED_CREDENTIALS_FILE": "/srv/keys"}
    keys = [
        f"{name.lower()}={aws.pop(name)}" for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY")
    ]
    (root / "srv/keys").write_text("\n".join(["[default]", *keys]))
    return [f"{name}={value}" for name, value in aws.items()]


def check_client(requirement, site, address):
    """Installs it into the directory `site`, and asks the server from there alone."""
    run(sys.executable, "-m", "pip", "install", "-q", "--target", site, requirement)
    script = f"import storyboard; print(storyboard.Client('{address}').describe('latency').records)"
    assert run(sys.executable, "-S", "-c", script, cwd=site) == "7200\n"
