"""Clocks, and the table that the benchmarks print."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple


class Usage(NamedTuple):
    wall: float
    cpu: float  # of the process and all that it started
    megabytes: float  # the peak of the largest of those


def fastest(
    *works: Callable[[], object], rounds: int = 7, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """The least time of each. They take turns, so that a busy spell slows them alike."""
    times = [float("inf")] * len(works)
    for _ in range(rounds + 1):  # one more, to warm up
        for i, work in enumerate(works):
            began = clock()
            work()
            times[i] = min(times[i], clock() - began)
    return times


def process(command: Sequence[str | Path]) -> Usage:
    """Through this file as a small go-between: on Linux a child's peak memory starts at its parent's."""
    done = subprocess.run([sys.executable, __file__, *command], capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stderr[-2000:]}")
    return Usage(*map(float, done.stdout.split()))


def quickest(*commands: Sequence[str | Path], rounds: int = 7) -> list[float]:
    """The least wall time of each. They take turns too."""
    times = [[process(command).wall for command in commands] for _ in range(rounds + 1)]
    return [min(column) for column in zip(*times, strict=True)]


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


if __name__ == "__main__":
    began = time.perf_counter()
    subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
