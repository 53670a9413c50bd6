import numpy as np
import pytest
from scipy import stats

from crossingtree.processes import make_process
from crossingtree.processes.numerics.ziggurat import EDGES, TAIL, normals


def rng():
    return np.random.Generator(np.random.SFC64(3))


@pytest.fixture(scope="module")
def draws():
    return normals(rng(), 20_000_000)


def test_every_layer_has_the_same_area_up_to_the_peak():
    heights = np.exp(-(EDGES**2) / 2)
    base = TAIL * heights[1] + np.sqrt(2 * np.pi) * stats.norm.sf(TAIL)
    assert EDGES[1:-1] * np.diff(heights[1:]) == pytest.approx(base, rel=1e-10)
    assert EDGES[0] * heights[1] == pytest.approx(base)


def test_counts_between_the_edges_and_the_middles_of_the_layers_are_normal(draws):
    cuts = np.append(EDGES[1:-1], (EDGES[1:-1] + EDGES[2:]) / 2)
    bins = np.sort([-np.inf, *-cuts, 0, *cuts, np.inf])
    counts = np.histogram(draws, bins)[0]
    assert stats.chisquare(counts, len(draws) * np.diff(stats.norm.cdf(bins))).pvalue > 0.001


@pytest.mark.parametrize("sign", [-1, 1])
def test_the_tails_are_normal(draws, sign):
    tail = sign * draws[sign * draws > TAIL]
    assert stats.binomtest(len(tail), len(draws), stats.norm.sf(TAIL)).pvalue > 0.001
    assert stats.kstest(tail, stats.truncnorm(TAIL, np.inf).cdf).pvalue > 0.001


def test_the_two_halves_of_a_word_are_uncorrelated(draws):
    pairs = draws[:4_000_000].reshape(-1, 2).T
    assert max(abs(np.corrcoef(x)[0, 1]) for x in (pairs, pairs**2)) < 4 / np.sqrt(pairs.shape[1])


def test_brownian_samples_are_running_sums_of_them():
    moves = 3 * 0.25 + 2 * 0.5 * normals(rng(), 35).reshape(5, 7)
    moves[:, 0] = 0
    assert make_process("drift", {"alpha": 3, "sigma": 2}).sample(rng(), 5, 7, 0.25) == pytest.approx(
        moves.cumsum(axis=1)
    )
