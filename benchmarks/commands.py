"""Whole processes, on every core."""

import os
import shutil
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from statistics import fmean
from unittest.mock import patch

import numpy as np
import pyarrow as pa
import pyarrow.csv
from scipy import fft
from timing import Usage, compare, header, process, quickest, row

CROSSINGTREE = (sys.executable, "-m", "crossingtree")


def write_ticks(path: Path, rows: int, venues: bool = False, chunk: int = 1_000_000) -> None:
    """Times to the millisecond, bids and asks on a grid of 0.00001, and if wanted one of two venues."""
    rng, now, bid = np.random.default_rng(1), np.datetime64("2024-01-01", "ms"), 500_000
    with path.open("wb") as stream:
        for start in range(0, rows, chunk):
            times = now + rng.geometric(0.002, chunk).cumsum()
            bids = bid + np.rint(rng.normal(0, 1.5, chunk)).astype(int).cumsum()
            now, bid = times[-1], bids[-1]
            table = pa.table(
                {"time": times, "bid": bids / 1e5, "ask": (bids + rng.integers(1, 4, chunk)) / 1e5}
            )
            if venues:
                table = table.append_column("venue", pa.array(["A", "B"]).take(rng.integers(0, 2, chunk)))
            pyarrow.csv.write_csv(table, stream, pyarrow.csv.WriteOptions(include_header=start == 0))


def analysis(folder: Path) -> None:
    ticks = folder / "ticks.csv"
    reading = (sys.executable, "-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", ticks)
    for work, options in (
        ("`analyze` on 6 million ticks of CSV", ()),
        ("The same, with `--where` to keep one of two venues", ("--where", "venue=A")),
    ):
        write_ticks(ticks, 6_000_000, venues=bool(options))
        ours, theirs = quickest((*CROSSINGTREE, "analyze", ticks, *options), reading, rounds=4)
        compare(work, ours, "A process that calls `pandas.read_csv`", theirs, 4)


def preview(folder: Path) -> None:
    """With the kernels compiled, by a first run."""
    process((*CROSSINGTREE, "study", "--paths", "2", "--directory", folder / "first"))
    _study("The preview of 200 paths", folder / "preview", 0.12, "--paths", "200")


def whole_study(folder: Path = Path("results/bench")) -> None:
    """From nothing, kernels included. The results stay, so that their agreement can be looked at."""
    shutil.rmtree(folder, ignore_errors=True)
    with tempfile.TemporaryDirectory() as kernels, patch.dict(os.environ, NUMBA_CACHE_DIR=kernels):
        _study("The whole study", folder, 0.8)


def _study(work: str, folder: Path, target: float, *options: str) -> None:
    rng, size = np.random.default_rng(1), 1_228_800

    def pair() -> float:
        began = time.thread_time()
        fft.fft(rng.standard_normal(2 * size).view(complex))
        return time.thread_time() - began

    # The study runs through the machine's quick and slow spells, so its baseline is sampled all the while.
    pair()
    with ThreadPoolExecutor(1) as pool:
        study, pairs = (
            pool.submit(process, (*CROSSINGTREE, "study", "--directory", folder, *options)),
            [pair()],
        )
        while not wait([study], timeout=5).done:
            pairs.append(pair())
    used, cores = study.result(), os.cpu_count() or 1
    baseline = "Double-precision normals and an FFT, × 15,000"
    compare(f"{work}, CPU time", used.cpu, baseline, 15_000 * fmean(pairs), target)
    compare(f"{work}, CPU time", used.cpu, "The same, at its quickest sample", 15_000 * min(pairs), target)
    memory = f"its largest process took {used.megabytes:.0f} MB"
    compare(f"{work}, wall time ({memory})", used.wall, "Its CPU time over the cores", used.cpu / cores, 1.15)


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
