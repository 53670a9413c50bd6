"""The crossings of a path that is a Brownian bridge between grid points."""

import numpy as np
import pytest
from scipy import stats

from crossingtree.processes.numerics.brownian_bridge import BridgedPath
from crossingtree.tree.hits import Lattice, find_hits


def rng():
    return np.random.Generator(np.random.SFC64(9))


@pytest.mark.parametrize("variance", [0.01, 0.3, 50])
def test_bridged_brownian_motion_is_a_simple_random_walk_on_any_grid(variance):
    draws, steps = rng(), int(200_000 / variance)
    values = np.append(0, draws.normal(0, variance**0.5, steps).cumsum())
    up = BridgedPath(values, np.full(steps, float(variance)), np.zeros(steps), draws).hits(1.0, 10**6).up
    assert len(up) == pytest.approx(200_000, rel=0.008)  # a crossing takes δ² on average
    assert stats.binomtest(np.count_nonzero(np.diff(up)), len(up) - 1).pvalue > 0.001
    assert abs(2 * int(up.sum()) - len(up) - values[-1]) < 1


def test_a_path_of_jumps_alone_has_the_hits_of_straight_lines():
    jumps = rng().normal(0, 2, 500)
    values = np.append(0, jumps.cumsum())
    bridged, plain = (
        BridgedPath(values, np.zeros(500), jumps, rng()).hits(0.7, 9999),
        find_hits(values, Lattice(0.7)),
    )
    assert (bridged.up.tolist(), bridged.segment.tolist()) == (plain.up.tolist(), plain.segment.tolist())
