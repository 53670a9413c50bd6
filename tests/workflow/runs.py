"""Running the workflow as a user does, and reading what it did."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
POWER, QV, OBSERVED = "results/power.csv", "results/qv.csv", "results/observed.csv"
COSTLY = {"calibrate_delta", "simulate_walks", "tally_tests", "tally_variation", "tally_observed"}
SNAKEMAKE = [sys.executable, "-m", "snakemake", f"--snakefile={ROOT / 'Snakefile'}"]
OU = {"process": "ou", "alpha": 1, "sigma": 1, "crossings": 300, "horizon": 1.2, "qv": {"c": [2, 5, 20]}}
BM = {"process": "bm", "crossings": 300, "horizon": 1.2}
PATIENCE = 900  # seconds; only so that a hang ends


def write_study(folder, **changes):
    folder.mkdir(parents=True, exist_ok=True)
    study = {"seed": 7, "paths": 400, "shard_paths": 200, "scenarios": {"ou": OU}} | changes
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    return folder


def study_command(*snakemake, cores=2):
    options = [f"--cores={cores}"] if cores else []
    return [sys.executable, "-m", "crossingtree", "study", "study.yaml", *options, "--", *snakemake]


def run(command, folder, *, fails=False, **options):
    """All that the command prints."""
    done = subprocess.run(
        command,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=PATIENCE,
        **options,
    )
    assert bool(done.returncode) == fails, done.stdout
    return done.stdout


def study(folder, *snakemake, cores=2, **options):
    return run(study_command(*snakemake, cores=cores), folder, **options)


def jobs(output):
    """How many jobs of each rule Snakemake planned."""
    if "Nothing to be done" in output:
        return {}
    table = output.split("Job stats:")[1].split("\ntotal")[0]
    return {rule: int(n) for rule, n in re.findall(r"^(\w+) +(\d+)$", table, re.MULTILINE) if rule != "all"}


def planned(folder, *snakemake, **options):
    return jobs(study(folder, *snakemake, "--dry-run", **options))


def costly(plan):
    return {rule: count for rule, count in plan.items() if rule in COSTLY}


def rows(folder, name, scenario="ou"):
    """A scenario's lines of a CSV file of results."""
    found = [line for line in (folder / name).read_text().splitlines() if line.startswith(f"{scenario},")]
    assert found
    return found


def shards(folder, kind):
    return sorted(folder.glob(f"results/shards/*/{kind}-*/[0-9]*.parquet"))


def copy_project(target, *, compiled=False):
    """What a clone would hold of the package and the workflow, edits included, and if asked the kernels."""
    left_out = ("*.tmp.*", "*.pyc*") if compiled else ("__pycache__",)  # the first, as numba writes them
    for name in ("src", "workflow", "envs"):
        shutil.copytree(ROOT / name, target / name, ignore=shutil.ignore_patterns(*left_out))
    for name in ("Snakefile", "config.yaml", "pyproject.toml", "README.md"):
        shutil.copy2(ROOT / name, target)
    return target


def using(project):
    """The environment in which a copy of the project is the one imported."""
    return {**os.environ, "PYTHONPATH": str(project / "src")}
