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
from crossingtree.study.config.tally_kinds import WALKS, TallyKind
from crossingtree.study.plan.scenario_files import ScenarioFiles
from crossingtree.study.stages import simulate, tallies

SECONDS = 2.0
CALIBRATION = Path("calibration.json")


def run_stage(files: ScenarioFiles, kind: TallyKind | None, paths: int) -> tuple[float, int]:
    """The seconds that a shard takes, and its bytes. With no kind of tally, it is a shard of walks."""
    source, began = files.scenario.source, time.process_time()
    output = walks = Path("walks", f"0-{paths}.parquet")
    if kind and (tests := kind.tests(files.scenario)):
        output = Path(kind.folder, walks.name)
        tallies.write_tally([walks] if kind == WALKS else [], output, source=source, tests=tests)
    else:
        simulate.write_walks(CALIBRATION, output, source=source)
    return time.process_time() - began, output.stat().st_size


def project(files: ScenarioFiles, total: int) -> tuple[float, float]:
    """Print a line for each stage. Returns the scenario's processor seconds and bytes."""
    source, seconds, stored = files.scenario.source, 0.0, 0.0
    estimates: dict[TallyKind | None, float] = {}
    if WALKS in files.kinds:
        simulate.write_calibration(CALIBRATION, source=source)
        estimates[None] = files.walks_cost(1).seconds
    estimates |= {kind: files.tally_cost(kind, 1).seconds for kind in files.kinds}
    block = block_size(source.crossings)
    paths = block * math.ceil(SECONDS / (block * max(estimates.values())))
    for kind, estimate in estimates.items():
        run_stage(files, kind, block)
        each, length = (value / paths for value in run_stage(files, kind, paths))
        stage = kind.rule if kind else "simulate_walks"
        print(f"{source.name} {stage}: {1e6 * each:.0f} µs a path (estimate {1e6 * estimate:.0f})")
        seconds += each * total
        stored += 0 if kind else length * total
    return seconds, stored


def main(file: str = str(PAPER_STUDY), paths: str = "1e6") -> None:
    scenarios = load_study(Path(file).resolve()).scenarios.values()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        costs = [
            project(ScenarioFiles(one, "0" if one.tree else None), int(float(paths))) for one in scenarios
        ]
    seconds, size = map(sum, zip(*costs, strict=True))
    print(f"In all: {seconds / 3600:.1f} CPU hours, and {size / 1e9:.1f} GB of walks")


if __name__ == "__main__":
    main(*sys.argv[1:])
