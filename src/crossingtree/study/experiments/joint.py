"""Two experiments on the joint test: its size on short sequences, and what it sees after a shuffle."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from crossingtree.stats.independence_tests import joint
from crossingtree.stats.rates import percentages
from crossingtree.stats.sequences import Outcome, Subcrossings
from crossingtree.stats.tabulate import null_subcrossings
from crossingtree.study.config.random_paths import Stream, batches, generator
from crossingtree.study.store.csv_files import write_rows
from crossingtree.study.store.shards import read_walks
from crossingtree.tree.levels import levels
from crossingtree.tree.walks import burn


def size(
    inputs: list[Path],
    output: Path,
    *,
    seed: int,
    name: str,
    lengths: list[int],
    draws: int,
    significance: float,
) -> None:
    rows = []
    for length in lengths:
        rng, counts = generator(seed, name, Stream.EXPERIMENT, length), Counter[str]()
        for start, stop in batches(0, draws, length):
            counts.update(_count(joint(null_subcrossings(length, stop - start, rng)), significance))
        rows.append({"length": length, **_rates(counts)})
    write_rows(output, rows)


def permute(inputs: list[Path], output: Path, *, level: int, cases: list[dict[str, Any]]) -> None:
    rows = []
    for case in cases:
        shards = [path for path in inputs if path.parents[1].name == case["name"]]
        counts, index = {False: Counter[str](), True: Counter[str]()}, 0
        for walks in read_walks(shards, case["paths"]):
            tree = list(levels(burn(walks, case["burn_in"], case["origin"])))
            found = tree[min(level, len(tree) - 1)]
            assert found.subcrossings is not None
            before = Subcrossings(found.subcrossings, found.walks.offsets)
            after = Subcrossings(before.values.copy(), before.offsets)
            for z in np.split(after.values, after.offsets[1:-1]):
                generator(case["seed"], case["name"], Stream.PERMUTATION, index).shuffle(z)
                index += 1
            for permuted, sequences in ((False, before), (True, after)):
                counts[permuted].update(_count(joint(sequences), case["significance"]))
        about = {"scenario": case["name"], "origin": case["label"], "level": level}
        rows += [{**about, "permuted": permuted, **_rates(counts[permuted])} for permuted in counts]
    write_rows(output, rows)


def _count(outcome: Outcome, significance: float) -> dict[str, int]:
    return {
        "n_paths": len(outcome.p_value),
        "n_tested": int(np.isfinite(outcome.p_value).sum()),
        "n_rejected": int(outcome.rejects(significance).sum()),
    }


def _rates(counts: Counter[str]) -> dict[str, Any]:
    return {**counts, **percentages(counts["n_rejected"], counts["n_tested"], counts["n_paths"])}
