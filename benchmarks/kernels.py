"""The kernels on one core, warm, each beside its baseline."""

from collections import deque
from itertools import islice

import fbm
import numpy as np
import stochastic_rs
from stochastic.processes.noise import FractionalGaussianNoise
from timing import compare, fastest

from crossingtree.inference.battery import run_battery
from crossingtree.processes import make_process
from crossingtree.series.series_tree import build_tree
from crossingtree.stats.catalogue import PAPER_TESTS
from crossingtree.stats.quadratic_variation import default_c
from crossingtree.stats.rates import SIGNIFICANCES
from crossingtree.study.config.random_paths import PathSource
from crossingtree.study.config.tally_kinds import QvTests
from crossingtree.study.stages.tallies import tally_qv
from crossingtree.tree.hits import Lattice
from crossingtree.tree.levels import levels
from crossingtree.tree.walks import burn

rng = np.random.default_rng(1)


def fractional(steps: int = 600_000, count: int = 10) -> None:
    paths = make_process("fbm", {"hurst": 0.7}).paths(np.random.Generator(np.random.SFC64(1)), steps, 1e-5)
    rust, plain = stochastic_rs.PyFgn(0.7, steps), FractionalGaussianNoise(0.7, rng=rng)
    rivals = {
        "stochastic-rs": lambda: [rust.sample() for _ in range(count)],
        "stochastic-rs, in a batch": lambda: rust.sample_par(count),
        "stochastic": lambda: [plain.sample(steps) for _ in range(count)],
    }
    ours, *others = fastest(
        lambda: [p.hits(0.001018, 1250) for p in islice(paths, count)], *rivals.values(), rounds=3
    )
    times = {name: time / count for name, time in zip(rivals, others, strict=True)}
    (times["fbm"],) = fastest(fbm.FBM(steps, 0.7).fgn, rounds=1)
    best = min(times, key=times.__getitem__)
    compare(
        "An fBm path of 600,000 steps, with its hits",
        ours / count,
        f"The noise alone, by {best}",
        times[best],
        0.4,
    )


def chains(paths: int = 10_000) -> None:
    source = PathSource("ou", 1, "ou", {"alpha": 8}, 1250, 5)
    calibration = source.calibrate()

    def study() -> None:
        for walks in source.walks(calibration, 0, paths):
            run_battery(levels(burn(walks, 30, 0)), PAPER_TESTS)

    ours, theirs = fastest(study, lambda: rng.random(paths * 1250))
    compare("OU, 10,000 × 1250: walks, trees, fifteen tests", ours, "A uniform for each crossing", theirs, 8)


def variation(paths: int = 2000) -> None:
    source = PathSource("bm", 1, "bm", {}, 5000, 20)
    ours, theirs = fastest(
        lambda: tally_qv(source.observations(0, paths), QvTests(default_c(5000), False, SIGNIFICANCES)),
        lambda: deque((rng.standard_normal((50, 5000)) for _ in range(paths // 50)), maxlen=0),
    )
    compare("QV, 2,000 × 5000: samples, three tests, every c", ours, "Drawing those normals", theirs, 3)


def tree(points: int = 6_000_000) -> None:
    values, times = rng.normal(size=points).cumsum(), np.arange(float(points))
    lattice = Lattice(float(np.median(np.abs(np.diff(values)))))
    ours, theirs = fastest(lambda: build_tree(values, times, lattice), lambda: np.cumsum(values))
    compare("The tree of 6 million points, with times", ours, "`numpy.cumsum`", theirs, 8)
