"""Ingest on Spark, which schedules, shuffles and retries the tasks of the `storyboard` binary."""

from storyboard.spark.driver import Report, ingest, main

__all__ = ["Report", "ingest", "main"]
