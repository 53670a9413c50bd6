"""What a study would cost, from one real shard of each scenario: python benchmarks/shards.py [STUDY] [PATHS]

Each stage runs as the workflow runs it, first on one block to find its start-up, then on a shard of about
three seconds. The difference in processor time is scaled up to PATHS. Experiments are left out.
"""

import math
import sys
import tempfile
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from crossingtree.study.jobs import Job
from timing import process

from crossingtree.study.run.launch import PAPER_STUDY
from crossingtree.study.spec.config import load_study
from crossingtree.study.spec.streams import block_size
from crossingtree.study.stages import Stages

SECONDS = 3.0
COMPILED: set[tuple[str, str]] = set()


class Use(NamedTuple):
    seconds: float
    megabytes: float
    size: int


def measure(job: Job, inputs: list[str], output: str) -> Use:
    files = ["--inputs", *inputs, "--outputs", output, "--log", "log"]
    used = process([sys.executable, "-m", "crossingtree.job", job.command, *files])
    return Use(used.cpu, used.megabytes, Path(output).stat().st_size)


def run_stage(stages: Stages, stage: str, paths: int) -> Use:
    walks = f"walks/0-{paths}.parquet"
    inputs, output = {
        "simulate": (["calibration.json"], walks),
        "tally": ([walks], f"tally/0-{paths}-{paths}.parquet"),
        "vary": ([], f"variation/0-{paths}.parquet"),
    }[stage]
    return measure(getattr(stages, stage)(0, paths), inputs, output)


def project(stages: Stages) -> tuple[float, float]:
    """Print a line for each stage. Returns the scenario's processor seconds and bytes."""
    name, total = stages.scenario.name, stages.scenario.paths
    block, calibration = block_size(stages.scenario.source.crossings), stages.calibrate()
    use = measure(calibration, [], "calibration.json")
    print(
        f"{name} calibrate: {use.seconds:.1f} s (estimate {calibration.seconds:.1f}), {use.megabytes:.0f} MB"
    )
    seconds, size = use.seconds, 0.0
    shards = {"simulate": stages.walks, "tally": stages.tallies, "vary": stages.variations}
    for stage in shards if stages.scenario.grid else ("simulate", "tally"):
        one = (
            stages.vary(0, 1).seconds
            if stage == "vary"
            else stages.simulate(0, 1).seconds + stages.tally(0, 1).seconds
        )
        paths = block * (1 + math.ceil(SECONDS / one / block))
        if (kernels := (stages.scenario.source.process, stage)) not in COMPILED:
            run_stage(stages, stage, block)
            COMPILED.add(kernels)
        small, large = run_stage(stages, stage, block), run_stage(stages, stage, paths)
        each, job = max(large.seconds - small.seconds, 0) / (paths - block), getattr(stages, stage)(0, 1)
        print(
            f"{name} {stage}: {len(shards[stage])} jobs; a path takes {1e6 * each:.0f} µs (estimate "
            f"{1e6 * job.seconds:.0f}) and {large.size / paths:.0f} bytes; {large.megabytes:.0f} MB "
            f"(limit {job.memory(1)})"
        )
        seconds += each * total + len(shards[stage]) * max(small.seconds - each * block, 0)
        size += large.size * (len(shards[stage]) if stage == "vary" else total / paths)
    return seconds, size


def main(file: str = str(PAPER_STUDY), paths: str = "1e6") -> None:
    study = load_study(Path(file))
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        costs = [project(Stages(replace(s, paths=int(float(paths))))) for s in study.scenarios.values()]
    seconds, size = map(sum, zip(*costs, strict=True))
    print(f"In all: {seconds / 3600:.1f} CPU hours and {size / 1e9:.1f} GB")


if __name__ == "__main__":
    main(*sys.argv[1:])
