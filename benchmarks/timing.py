"""Clocks, and the table that the benchmarks print."""

import os
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple


class Usage(NamedTuple):
    wall: float
    cpu: float  # of the process and all that it started
    megabytes: float  # the peak of the largest of those


def fastest(*works: Callable[[], object], rounds: int = 7) -> list[float]:
    """The least time of each. They take turns, so that a busy spell slows them alike."""
    times = [float("inf")] * len(works)
    for _ in range(rounds + 1):  # one more, to warm up
        for i, work in enumerate(works):
            began = time.perf_counter()
            work()
            times[i] = min(times[i], time.perf_counter() - began)
    return times


def process(command: Sequence[str | Path]) -> Usage:
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as child:
        assert child.stderr is not None
        errors = child.stderr.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed:\n{errors[-2000:]}")
    return Usage(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def compare(work: str, ours: float, baseline: str, theirs: float, most: float) -> None:
    ratio = ours / theirs
    target = f"{most:g}" if ratio <= most else f"{most:g}: missed"
    row(work, _seconds(ours), baseline, _seconds(theirs), f"{ratio:.2f}", target)


def _seconds(time: float) -> str:
    return f"{time:.3g} s" if time < 100 else f"{time:,.0f} s"
