"""The work of each kind of experiment: from its settings, and any stored results, to the rows of its file."""

from collections import Counter
from pathlib import Path
from typing import assert_never

import numpy as np

from crossingtree.processes.brownian import Brownian
from crossingtree.processes.numerics.chain_process import ChainProcess
from crossingtree.stats.independence_tests import joint
from crossingtree.stats.rates import percentages
from crossingtree.stats.sequences import Outcome, Subcrossings
from crossingtree.stats.tabulate import null_subcrossings
from crossingtree.study.config.experiment_entries import (
    ChainLawTask,
    IllustrationTask,
    JointSizeTask,
    MilsteinTask,
    PermutationTask,
    RatesTask,
    Task,
)
from crossingtree.study.config.random_paths import PathSource, Stream, batches, generator
from crossingtree.study.config.scenario import Scenario
from crossingtree.study.experiments.milstein import extrapolate
from crossingtree.study.store.checked_files import read_table
from crossingtree.study.store.csv_files import Row, write_rows
from crossingtree.study.store.shards import read_walks
from crossingtree.tree.levels import levels
from crossingtree.tree.walks import burn


def write_experiment(inputs: list[Path], output: Path, *, task: Task) -> None:
    match task:
        case RatesTask():
            rows = rates_side_by_side(inputs, task)
        case PermutationTask():
            rows = [row for one in task.scenarios for row in permute_subcrossings(inputs, one, task.level)]
        case JointSizeTask():
            rows = joint_size(task)
        case ChainLawTask():
            rows = [row for source, paths in task.cases for row in chain_laws(source, paths, task.after)]
        case MilsteinTask():
            rows = [row for source in task.sources for row in extrapolate(source, task.steps, task.paths)]
        case IllustrationTask():
            rows = brownian_path(task)
        case _:
            assert_never(task)
    write_rows(output, rows)


def rates_side_by_side(sums: list[Path], task: RatesTask) -> list[Row]:
    """The rates of some scenarios, each with the columns that tell it from the others."""
    return [
        label | row
        for path, label in zip(sums, task.labels, strict=True)
        for row in read_table(path).drop_columns("rejections").to_pylist()
    ]


def permute_subcrossings(shards: list[Path], scenario: Scenario, level: int) -> list[Row]:
    """The joint test's rate at one level, before and after each walk's subcrossings are shuffled."""
    assert scenario.tree
    shards = [path for path in shards if path.parents[1].name == scenario.name]
    counts, index = {False: Counter[str](), True: Counter[str]()}, 0
    for walks in read_walks(shards, scenario.paths):
        tree = list(levels(burn(walks, scenario.tree.burn_in, scenario.origin)))
        found = tree[min(level, len(tree) - 1)]
        assert found.subcrossings is not None
        before = Subcrossings(found.subcrossings, found.walks.offsets)
        after = Subcrossings(before.values.copy(), before.offsets)
        for z in np.split(after.values, after.offsets[1:-1]):
            generator(scenario.source.seed, scenario.name, Stream.PERMUTATION, index).shuffle(z)
            index += 1
        for permuted, sequences in ((False, before), (True, after)):
            counts[permuted].update(_count(joint(sequences), scenario.significance))
    about = {"scenario": scenario.name, "origin": scenario.tree.origin, "level": level}
    return [{**about, "permuted": permuted, **_rates(counts[permuted])} for permuted in counts]


def joint_size(task: JointSizeTask) -> list[Row]:
    """The joint test's rate on null subcrossings of each length."""
    rows = []
    for length in task.lengths:
        rng, counts = generator(task.seed, task.name, Stream.EXPERIMENT, length), Counter[str]()
        for start, stop in batches(0, task.draws, length):
            counts.update(_count(joint(null_subcrossings(length, stop - start, rng)), task.significance))
        rows.append({"length": length, **_rates(counts)})
    return rows


def chain_laws(source: PathSource, paths: int, after: list[int]) -> list[Row]:
    """The share of a diffusion's walks at each point after k crossings, beside the stationary law."""
    assert isinstance(source.model, ChainProcess)
    calibration = source.calibrate()
    chain = source.model.chain(calibration.delta, source.crossings)
    lattice, places = np.unique(chain.points, return_inverse=True)
    stationary = np.bincount(places, chain.stationary_law())
    counts = np.zeros((len(after), len(stationary)), np.int64)
    for walks in source.walks(calibration, 0, paths):
        up = walks.up.reshape(len(walks), -1)
        for row, k in zip(counts, after, strict=True):
            points = walks.start + 2 * up[:, :k].sum(axis=1, dtype=np.int64) - k
            row += np.bincount(np.searchsorted(lattice, points), minlength=len(row))
    shown = np.flatnonzero(counts.any(axis=0) | (stationary > 1e-5 * stationary.max()))
    return [
        {
            "scenario": source.name,
            "after": k,
            "x": lattice[i] * calibration.delta,
            "n_paths": paths,
            "share": row[i] / paths,
            "stationary": stationary[i],
        }
        for row, k in zip(counts, after, strict=True)
        for i in range(shown[0], shown[-1] + 1)
    ]


def brownian_path(task: IllustrationTask) -> list[Row]:
    """A Brownian path on [0, 1], for the picture of a crossing tree."""
    rng = generator(task.seed, task.name, Stream.EXPERIMENT)
    (values,) = Brownian().sample(rng, 1, task.points + 1, 1 / task.points)
    return [{"time": i / task.points, "value": x, "delta": task.delta} for i, x in enumerate(values)]


def _count(outcome: Outcome, significance: float) -> dict[str, int]:
    return {
        "n_paths": len(outcome.p_value),
        "n_tested": int(np.isfinite(outcome.p_value).sum()),
        "n_rejected": int(outcome.rejects(significance).sum()),
    }


def _rates(counts: Counter[str]) -> Row:
    return {**counts, **percentages(counts["n_rejected"], counts["n_tested"], counts["n_paths"])}
