"""What a study would cost, from one small shard of each kind: python benchmarks/shards.py [STUDY] [PATHS]

Each stage runs on one block, to load its kernels, and then on a shard of about two seconds. Its processor
time and its size are scaled up to PATHS. Experiments are left out.
"""

import math
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path

from crossingtree.runner.launch import PAPER_STUDY
from crossingtree.study.config.random_paths import block_size
from crossingtree.study.config.study_file import load_study
from crossingtree.study.plan.scenario_files import Files
from crossingtree.study.stages import observed, simulate, tally, variation

SECONDS = 2.0
CALIBRATION = Path("calibration.json")


def run_stage(files: Files, kind: str, paths: int) -> tuple[float, int]:
    """The seconds that a shard takes, and its bytes."""
    scenario, source, began = files.scenario, files.scenario.source, time.process_time()
    output = Path(kind, f"0-{paths}-{paths}.parquet" if kind == "tally" else f"0-{paths}.parquet")
    if kind == "walks":
        simulate.write_walks(CALIBRATION, output, source=source)
    elif kind == "tally":
        tally.write_tally(Path("walks", f"0-{paths}.parquet"), output, tests=scenario.walk_tests)
    elif kind == "variation":
        variation.write_tally(output, source=source, tests=scenario.qv_tests)
    else:
        observed.write_tally(output, source=source, tests=scenario.observed_tests)
    return time.process_time() - began, output.stat().st_size


def project(files: Files, total: int) -> tuple[float, float]:
    """Print a line for each stage. Returns the scenario's processor seconds and bytes."""
    source, seconds, size = files.scenario.source, 0.0, 0.0
    kinds = [kind for kind in ("walks", "tally", "variation", "samples") if kind in files.keys]
    block = block_size(source.crossings)
    paths = block * math.ceil(SECONDS / max(files.cost(kind, block).seconds for kind in kinds))
    if "walks" in kinds:
        simulate.write_calibration(CALIBRATION, source=source)
    for kind in kinds:
        run_stage(files, kind, block)
        each, stored = (value / paths for value in run_stage(files, kind, paths))
        estimate = files.cost(kind, 1).seconds
        print(f"{source.name} {kind}: {1e6 * each:.0f} µs a path (estimate {1e6 * estimate:.0f})")
        seconds += each * total
        size += stored * total if kind == "walks" else 0
    return seconds, size


def main(file: str = str(PAPER_STUDY), paths: str = "1e6") -> None:
    scenarios = load_study(Path(file).resolve()).scenarios.values()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        costs = [project(Files(one, "0" if one.tree else None), int(float(paths))) for one in scenarios]
    seconds, size = map(sum, zip(*costs, strict=True))
    print(f"In all: {seconds / 3600:.1f} CPU hours, and {size / 1e9:.1f} GB of walks")


if __name__ == "__main__":
    main(*sys.argv[1:])
