"""The last lines of a study's run: its findings, or its failures."""

import atexit
import sys
import textwrap
from collections.abc import Iterable
from pathlib import Path

from crossingtree.report import captions
from crossingtree.report.markup import printable
from crossingtree.report.page import findings_as_text
from crossingtree.study.store.sealed import read_about

MOST_FAILURES = 20


def end_well(sums: Iterable[str], report: Path, begun: Path) -> None:
    """`sums` are the planned rates of walks. A report older than the file `begun` may be another study's."""
    fresh = report.exists() and report.stat().st_mtime_ns >= begun.stat().st_mtime_ns
    lines = findings_as_text(report.parent) if fresh else []
    for path in filter(Path.exists, map(Path, sums)):
        if step := read_about(path).get("finer_step"):
            lines.append(textwrap.fill(f"Warning: {captions.coarse_grid(path.parent.name, step)}", 100))
    _at_exit([*lines, f"The report is {printable(report.resolve())}"] if fresh else lines)


def end_badly(failures: Iterable[str]) -> None:
    """Shards of one scenario usually fail alike, so only the first of each rule is shown."""
    first: dict[str, str] = {}
    for failure in failures:
        first.setdefault(failure.partition(":")[0], f"crossingtree: {printable(failure)}")
    lines = list(first.values())
    more = [f"{len(lines) - MOST_FAILURES} other failures are in results/logs."] * (
        len(lines) > MOST_FAILURES
    )
    _at_exit([*more, *lines[:MOST_FAILURES]])


def _at_exit(lines: list[str]) -> None:
    """Snakemake has its own last words after the workflow's."""
    if lines:
        atexit.register(print, "", *lines, sep="\n", file=sys.stderr)
