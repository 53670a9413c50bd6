"""Each test's statistic against its naive twin, its null law against enumeration, and its size."""

import math
from collections import defaultdict
from itertools import combinations_with_replacement, product

import naive
import numpy as np
import pytest
from scipy import stats

from crossingtree.inference.battery import run_tests, subcrossing_data
from crossingtree.stats import independence_tests, tabulate
from crossingtree.stats.binary_tests import dixon_moments
from crossingtree.stats.catalogue import PAPER_TESTS, TESTS
from crossingtree.stats.null_laws import SimulatedLaws, load_laws
from crossingtree.stats.sequences import Bits, Subcrossings


def on_counts(test, sequences):
    return run_tests(subcrossing_data(naive.as_batch(Subcrossings, sequences)), [test])[test]


def on_bits(test, sequences):
    bits = naive.as_batch(Bits, sequences)
    return run_tests({"twos": bits}, [test])[test]


def tails(values, weights=None):
    """P(S ≤ s) and P(S ≥ s) at each value."""
    values = np.array(values, float)
    weights = np.full(len(values), 1 / len(values)) if weights is None else np.array(weights)
    return (
        np.array([weights[values <= v + 1e-9].sum() for v in values]),
        np.array([weights[values >= v - 1e-9].sum() for v in values]),
    )


def two_sided(values):
    return np.minimum(1, 2 * np.minimum(*tails(values)))


@pytest.fixture(scope="module")
def counts():
    rng = np.random.default_rng(1)
    lengths = [14, 25, 39, 40, 79, 80, 81, 101, 333, 1500]
    return [(2 * rng.geometric(p, n)).tolist() for n in lengths for p in (0.5, 0.4)] + [[2] * 30 + [400]]


@pytest.mark.parametrize("test", ["chi2", "g", "ks", "klp", "joint", "autocorr"])
def test_statistics_of_counts(test, counts):
    assert on_counts(test, counts).statistic == pytest.approx([getattr(naive, test)(z) for z in counts])


@pytest.mark.parametrize("test", ["runs", "larsen", "dixon_obrien"])
def test_statistics_of_bits(test, counts):
    expected = [getattr(naive, test)([int(v == 2) for v in z]) for z in counts]
    assert on_counts(test, counts).statistic == pytest.approx(expected)


@pytest.mark.parametrize(("n", "bins"), [(10, 3), (639, 3), (640, 4), (2559, 4), (2560, 5), (10_240, 6)])
def test_the_joint_tests_bins_grow_with_the_length(n, bins):
    z = (2 * np.random.default_rng(n).geometric(0.5, n)).tolist()
    assert naive.joint_bins(z) == bins
    statistic, p = on_counts("joint", [z])
    assert statistic == pytest.approx(naive.joint(z))
    assert p == pytest.approx(stats.chi2.sf(statistic, bins**2 - 1))


def test_obrien_dyck(counts):
    long = [z for z in counts if z.count(2) > 15 and len(z) - z.count(2) > 15]
    assert long
    statistic, degrees = np.transpose([naive.obrien_dyck([int(v == 2) for v in z]) for z in long])
    result = on_counts("obrien_dyck", long)
    assert result.statistic == pytest.approx(statistic)
    assert result.p_value == pytest.approx(stats.chi2.sf(statistic, degrees))


@pytest.mark.parametrize("test", [test for test in TESTS if TESTS[test].data in ("subcrossings", "twos")])
def test_a_sequence_gets_the_same_p_value_alone_as_in_a_batch(test, counts):
    alone = [on_counts(test, [z]).p_value[0] for z in counts]
    assert alone == pytest.approx(on_counts(test, counts).p_value.tolist(), nan_ok=True)


def test_known_values():
    z = [2] * 11 + [4] * 9 + [6] * 5
    assert on_counts("twos", [z]).p_value == pytest.approx(0.690, abs=5e-4)
    assert on_counts("g", [z]).p_value == pytest.approx(0.468, abs=5e-4)
    many = [0] * 41 + [1] * 41 + [0, 1] * 59
    assert on_bits("runs", [many, [0, 1, 0, 1, 1, 0]]).p_value == pytest.approx([0.008562, 0.6], abs=5e-7)


@pytest.mark.parametrize(
    ("test", "untested", "trivial"),
    [
        ("chi2", [[], [2] * 13], []),
        ("twos", [[]], []),
        ("g", [[]], []),
        ("ks", [], [[]]),
        ("klp", [], [[], [2] * 200]),
        ("joint", [[2, 4, 6] * 3], []),
        ("autocorr", [[2, 4, 6, 2], [2] * 9, [4] * 9, [14] * 203], []),
        ("runs", [], [[], [2] * 5, [4] * 5]),
        ("larsen", [[], [4, 4]], [[2], [4, 2, 4], [2] * 200, [4] * 200 + [2]]),
        ("dixon_obrien", [[]], [[2], [2, 4], [4] * 50]),
        ("obrien_dyck", [[], [2, 4] * 9, [2, 2, 2, 4, 4, 4]], []),
    ],
)
def test_edge_cases(test, untested, trivial):
    statistic, p = on_counts(test, untested + trivial)
    np.testing.assert_array_equal(statistic, [np.nan] * len(untested) + [0] * len(trivial))
    np.testing.assert_array_equal(p, [np.nan] * len(untested) + [1] * len(trivial))


@pytest.mark.parametrize("n", [14, 39])
def test_chi2_small_sample_law(n):
    cells = [(a, b, n - a - b) for a in range(n + 1) for b in range(n + 1 - a)]
    sequences = [[2] * a + [4] * b + [8] * c for a, b, c in cells]
    _, upper = tails([naive.chi2(z) for z in sequences], stats.multinomial.pmf(cells, n, [0.5, 0.25, 0.25]))
    assert on_counts("chi2", sequences).p_value == pytest.approx(upper, rel=1e-9)


@pytest.mark.parametrize("n", [1, 2, 3])
def test_ks_law_against_enumeration(n):
    sequences = [list(z) for z in combinations_with_replacement(range(2, 42, 2), n)]
    weights = [
        math.factorial(n) / math.prod(math.factorial(z.count(v)) for v in set(z)) / 2 ** (sum(z) / 2)
        for z in sequences
    ]
    _, upper = tails([naive.ks(z) for z in sequences], weights)
    assert on_counts("ks", sequences).p_value == pytest.approx(upper, abs=4e-6)  # the mass of Z > 40


@pytest.mark.parametrize("n", [17, 300, 1000])
def test_ks_law_against_simulation(n):
    z = tabulate.null_subcrossings(n, 4000, np.random.default_rng(n))
    statistic, p = run_tests({"subcrossings": z}, ["ks"])["ks"]
    assert np.abs(p - tails(statistic)[1]).max() < 1.95 / math.sqrt(4000)


@pytest.mark.parametrize("size", [2, 5, 11])
def test_laws_of_bits_against_enumeration(size):
    everything = list(product([0, 1], repeat=size))
    expected = two_sided([naive.larsen(bits) for bits in everything])
    assert on_bits("larsen", everything).p_value[1:] == pytest.approx(expected[1:])
    by_ones = defaultdict(list)
    for bits in everything[1:-1]:
        by_ones[sum(bits)].append(bits)
    for ones, group in by_ones.items():
        assert on_bits("runs", group).p_value == pytest.approx(two_sided([naive.runs(b) for b in group]))
        c = [naive.dixon_obrien(bits) for bits in group]
        assert on_bits("dixon_obrien", group).p_value == pytest.approx(tails(c)[1])
        assert dixon_moments(*sorted([ones, size - ones])) == pytest.approx((np.mean(c), np.var(c)))
        if ones > 1:
            standardised = on_bits("larsen", group).statistic
            assert (standardised.mean(), standardised.var()) == pytest.approx((0, 1))


def test_runs_law_holds_for_millions_of_bits():
    bits = tabulate.null_bits(4_000_000, 1, np.random.default_rng(2))
    count, p = run_tests({"twos": bits}, ["runs"])["runs"]
    n, a = 4e6, float(bits.values.sum())
    mean = 1 + 2 * a * (n - a) / n
    z = (abs(count - mean) - 0.5) / math.sqrt((mean - 1) * (mean - 2) / (n - 1))
    assert p == pytest.approx(2 * stats.norm.sf(z), abs=1e-5)


def test_autocorr_law_against_enumeration():
    z = 2 * (1 + np.indices((14,) * 5).reshape(5, -1).T)  # leaves out a mass of 3e-4
    z = z[(z != 4).any(axis=1)]
    weights = 0.5 ** (z.sum(axis=1) / 2)
    with np.errstate(divide="ignore"):
        values = ((z[:, 1:] - 4) * (z[:, :-1] - 4)).sum(axis=1) / (5 * z.var(axis=1))
    for probe in ([2, 6, 2, 6, 2], [2, 2, 2, 2, 4], [2, 2, 8, 6, 2], [6, 2, 6, 2, 6]):
        s = naive.autocorr(probe)
        tail = min(weights[values <= s + 1e-9].sum(), weights[values >= s - 1e-9].sum()) / weights.sum()
        assert on_counts("autocorr", [probe]).p_value == pytest.approx(min(2 * tail, 1), rel=0.03, abs=1e-3)


def test_shipped_laws_are_what_the_generator_makes():
    shipped = load_laws(independence_tests.AUTOCORR_LOWER)
    fresh = SimulatedLaws.tabulate([7], tabulate.autocorr_draws, tabulate.DRAWS)
    assert shipped.cuts[shipped.lengths == 7] == pytest.approx(fresh.cuts, abs=1e-6)


@pytest.mark.parametrize("significance", [0.01, 0.05, 0.1])
@pytest.mark.parametrize("n", [70, 600])
def test_size_of_every_test(n, significance):
    """Discrete tests fall short of their level and asymptotic ones overshoot it, both by a little."""
    rng = np.random.default_rng([3, n])
    bits = tabulate.null_bits(n, 20_000, rng)
    data = subcrossing_data(tabulate.null_subcrossings(n, 20_000, rng)) | {"excursions": bits}
    sizes = {test: result.rejects(significance).mean() for test, result in run_tests(data).items()}
    assert sizes.keys() == set(PAPER_TESTS)
    assert {t: s for t, s in sizes.items() if not significance / 2 < s < 1.1 * significance + 0.012} == {}
