"""Whole processes, on every core."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from scipy import fft
from timing import Usage, compare, fastest, header, process, quickest, row

CROSSINGTREE = (sys.executable, "-m", "crossingtree")


def write_ticks(path: Path, rows: int, chunk: int = 1_000_000) -> None:
    """Times to the millisecond, and bids and asks on a grid of 0.00001."""
    rng, time, bid = np.random.default_rng(1), np.datetime64("2024-01-01", "ms"), 500_000
    with path.open("wb") as stream:
        for start in range(0, rows, chunk):
            times = time + rng.geometric(0.002, chunk).cumsum()
            bids = bid + np.rint(rng.normal(0, 1.5, chunk)).astype(int).cumsum()
            time, bid = times[-1], bids[-1]
            table = pa.table(
                {"time": times, "bid": bids / 1e5, "ask": (bids + rng.integers(1, 4, chunk)) / 1e5}
            )
            pyarrow.csv.write_csv(table, stream, pyarrow.csv.WriteOptions(include_header=start == 0))


def analysis(folder: Path) -> None:
    write_ticks(ticks := folder / "ticks.csv", 6_000_000)
    reading = (sys.executable, "-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", ticks)
    ours, theirs = quickest((*CROSSINGTREE, "analyze", ticks), reading, rounds=4)
    compare("`analyze` on 6 million ticks of CSV", ours, "A process that calls `pandas.read_csv`", theirs, 2)


def whole_study(folder: Path = Path("results/bench")) -> None:
    """From nothing. The results stay, so that their agreement with the paper can be looked at."""
    shutil.rmtree(folder, ignore_errors=True)
    rng, size = np.random.default_rng(1), 1_228_800

    def pair() -> None:
        fft.fft(rng.standard_normal(2 * size).view(complex))

    (before,) = fastest(pair, rounds=20)
    used = process((*CROSSINGTREE, "study", "--directory", folder))
    baseline = 15_000 * min(before, *fastest(pair, rounds=20))
    compare(
        "The whole study, CPU time", used.cpu, "Double-precision normals and an FFT, × 15,000", baseline, 1
    )
    compare(
        "The whole study, wall time",
        used.wall,
        "Its CPU time over the cores",
        used.cpu / (os.cpu_count() or 1),
        1.15,
    )
    print(f"\nThe study's largest job took {used.megabytes:.0f} MB.")


def start_up() -> None:
    print(f"\n`crossingtree --help` takes {quickest((*CROSSINGTREE, '--help'))[0]:.2f} s.")


def growth(folder: Path) -> None:
    def show(work: str, used: Usage) -> None:
        row(work, f"{used.wall:.1f} s", f"{used.cpu:.1f} s", f"{used.megabytes:.0f} MB")

    header("Work", "Wall time", "CPU time", "Peak memory")
    for paths, crossings in ((100_000, 1250), (1_000_000, 1250), (100_000, 12_500)):
        scenario = f"{{process: ou, alpha: 8, crossings: {crossings}, spacing: 0.004}}"
        (study := folder / "growth.yaml").write_text(f"paths: {paths}\nscenarios:\n  ou: {scenario}\n")
        options = (
            "--directory",
            folder / f"{paths}-{crossings}",
            "--",
            "results/power.csv",
            "results/qv.csv",
        )
        show(
            f"OU, {paths:,} paths of {crossings:,} crossings",
            process((*CROSSINGTREE, "study", study, *options)),
        )
    for rows in (6_000_000, 60_000_000):
        write_ticks(ticks := folder / "ticks.csv", rows)
        show(f"`analyze`, {rows:,} ticks", process((*CROSSINGTREE, "analyze", ticks)))
