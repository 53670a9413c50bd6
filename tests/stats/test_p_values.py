"""Each p-value against its definition, on both sides of every length at which the law changes."""

import math
from functools import cache
from itertools import combinations

import naive
import numpy as np
import pytest
from scipy import stats

from crossingtree.stats import binary_tests, distribution_tests, independence_tests, rates, tabulate
from crossingtree.stats.null_laws import load_laws
from crossingtree.stats.sequences import Bits, Outcome, Subcrossings, outcome


def counts(n, count=4):
    """Null sequences, and some a little off the null either way."""
    rng = np.random.default_rng([9, n])
    chances = 0.5 + np.resize([0, 1, 0, -1], count) / (4 + math.sqrt(n))
    return [(2 * rng.geometric(chance, n)).tolist() for chance in chances]


def twos(n, count=4):
    return [[int(value == 2) for value in z] for z in counts(n, count)]


def check(test, kind, sequences, expected):
    found = np.transpose(test(naive.as_batch(kind, sequences)))
    assert found == pytest.approx(np.array(expected), rel=1e-8, abs=1e-12)


def normal(statistic):
    return 2 * stats.norm.sf(abs(statistic))


@pytest.mark.parametrize(("n", "degrees"), [(40, 5), (79, 5), (80, 6), (1279, 9), (1280, 10), (6000, 12)])
def test_chi2(n, degrees):
    found = [naive.chi2(z) for z in counts(n)]
    check(distribution_tests.chi2, Subcrossings, counts(n), [(s, stats.chi2.sf(s, degrees)) for s in found])


@pytest.mark.parametrize(("n", "degrees"), [(1, 2), (13, 2), (39, 2), (40, 3), (1280, 8), (6000, 10)])
def test_g(n, degrees):
    found = [naive.g(z) for z in counts(n)]
    check(distribution_tests.g, Subcrossings, counts(n), [(s, stats.chi2.sf(s, degrees)) for s in found])


@pytest.mark.parametrize("n", [1, 2, 9, 100, 6001])
def test_twos(n):
    found = [z.count(2) for z in counts(n)]
    check(
        distribution_tests.twos, Subcrossings, counts(n), [(k, stats.binomtest(k, n).pvalue) for k in found]
    )


@pytest.mark.parametrize("n", [1, 12, 6000])
def test_klp(n):
    varied = [z for z in counts(n, 8) if max(z) > 2]
    check(distribution_tests.klp, Subcrossings, varied, [(s, normal(s)) for s in map(naive.klp, varied)])


@cache
def halving(n):
    return stats.binom.pmf(np.arange(n + 1), np.arange(n + 1)[:, None], 0.5)


def ks_upper(statistic, n):
    """One less the chance that the numbers of Z above 2, 4, 6, … all stay near their means."""
    above = np.arange(n + 1)
    law = 1.0 * (above == n)
    for j in range(1, 60):
        law = law @ halving(n) * (np.abs(above - n / 2**j) < statistic * math.sqrt(n) - 1e-9)
    return 1 - law.sum()


@pytest.mark.parametrize("n", [6, 150, 1000, 1001, 6000])
def test_ks_has_the_law_for_a_thousand_above_that(n):
    found = [naive.ks(z) for z in counts(n)]
    check(distribution_tests.ks, Subcrossings, counts(n), [(s, ks_upper(s, min(n, 1000))) for s in found])


@pytest.mark.parametrize("n", [101, 6000])
def test_autocorr_is_normal_above_a_hundred(n):
    found = [naive.autocorr(z) for z in counts(n)]
    check(
        independence_tests.autocorr, Subcrossings, counts(n), [(s, normal(s * math.sqrt(n))) for s in found]
    )


@pytest.mark.parametrize("n", [20, 100])
def test_autocorr_has_the_stored_law_of_its_own_length(n):
    def lower(path, value):
        laws = load_laws(path)
        return laws.probabilities[np.argmax(laws.cuts[laws.lengths == n] > value + 1e-7)]

    found = [naive.autocorr(z) for z in counts(n, 20)]
    tails = [
        (lower(independence_tests.AUTOCORR_LOWER, s), lower(independence_tests.AUTOCORR_UPPER, -s))
        for s in found
    ]
    p = np.minimum(2 * np.min(tails, axis=1), 1)
    check(independence_tests.autocorr, Subcrossings, counts(n, 20), np.transpose([found, p]))


@pytest.mark.parametrize(
    ("test", "draw", "n"),
    [
        (independence_tests.autocorr, tabulate.null_subcrossings, 100),
        (binary_tests.larsen, tabulate.null_bits, 80),
    ],
)
def test_the_longest_finite_laws_against_simulation(test, draw, n):
    statistic, p = test(draw(n, 40_000, np.random.default_rng(10)))
    tail = np.minimum(stats.rankdata(statistic, "max"), stats.rankdata(-statistic, "max")) / 40_000
    assert np.abs(p / 2 - tail).max() < 0.012
    assert np.abs(p / 2 - tail)[tail < 0.025].max() < 0.003


def test_larsen_is_normal_only_above_eighty():
    for n in (81, 6000):
        check(binary_tests.larsen, Bits, twos(n), [(s, normal(s)) for s in map(naive.larsen, twos(n))])
    statistic, p = binary_tests.larsen(naive.as_batch(Bits, twos(80)))
    assert np.abs(p - normal(statistic)).min() > 1e-5


def test_runs():
    def p_value(bits):
        n, a, b = len(bits), bits.count(1), bits.count(0)
        ways = [
            math.comb(a - 1, r // 2 - 1) * math.comb(b - 1, (r - 1) // 2)
            + math.comb(b - 1, r // 2 - 1) * math.comb(a - 1, (r - 1) // 2)
            for r in range(2, n + 1)
        ]
        place = naive.runs(bits) - 2
        return min(2 * min(sum(ways[: place + 1]), sum(ways[place:])) / math.comb(n, a), 1)

    skewed = [1] * 40 + [0, 1] * 4 + [0]  # 10 runs, which is above the mean and below the median
    sequences = [skewed, *twos(30), *twos(600)]
    check(binary_tests.runs, Bits, sequences, [(naive.runs(bits), p_value(bits)) for bits in sequences])


def test_dixon_obrien_is_exact_up_to_ten_of_the_commoner():
    everything = [[int(i not in zeros) for i in range(13)] for zeros in combinations(range(13), 3)]
    found = np.array([naive.dixon_obrien(bits) for bits in everything])
    check(binary_tests.dixon_obrien, Bits, everything, [(c, np.mean(found >= c - 1e-9)) for c in found])


def test_dixon_obrien_is_a_gamma_law_with_its_moments_above_that():
    sequences = [[1] * 7 + [0, 1, 1, 0, 0, 1, 1], [0] * 4 + [1] + [0] * 7, *twos(50), *twos(6000)]
    sequences.append([1] * 9 + [0] * 5 + [1] + [0] * 6 + [1])  # on a tie the zeros cut the ones
    expected = []
    for bits in sequences:
        mean, variance = binary_tests.dixon_moments(*sorted(map(bits.count, (0, 1))))
        c = naive.dixon_obrien(bits)
        expected.append((c, stats.gamma.sf(c, mean**2 / variance, scale=variance / mean)))
    check(binary_tests.dixon_obrien, Bits, sequences, expected)


def test_obrien_dyck_needs_two_runs_and_two_repeats_of_each_symbol():
    least = [0, 0, 0, 1, 1, 0, 1, 1]
    statistic, degrees = naive.obrien_dyck(least)
    check(binary_tests.obrien_dyck, Bits, [least], [(statistic, stats.chi2.sf(statistic, degrees))])
    fewer = [least[1:], least[:-1], [0, 0, 0, 1, 1, 1, 1, 0, 0]]
    assert np.isnan(binary_tests.obrien_dyck(naive.as_batch(Bits, fewer))).all()


def test_a_p_value_is_at_most_one():
    assert outcome(np.zeros(2), np.array([0.4, 1.3])).p_value.tolist() == [0.4, 1]


def test_a_p_value_at_the_level_rejects_despite_rounding():
    p = np.array([0.05 + 1e-9, np.nan, 0.05 + 1e-15, 0.05, 0.0, 1.0])
    assert Outcome(p, p).rejects(0.05).tolist() == [False, False, True, True, True, False]
    assert rates.count_rejections(p, (0.01, 0.05, 0.5, 1.0)).tolist() == [1, 3, 4, 5]


def test_the_grid_holds_the_usual_levels_and_takes_another():
    assert {0.001, 0.005, 0.01, 0.02, 0.025, 0.05, 0.1, 0.2} < set(rates.SIGNIFICANCES)
    assert rates.significances_with(0.05) == rates.SIGNIFICANCES
    assert rates.significances_with(0.0333) == tuple(sorted([*rates.SIGNIFICANCES, 0.0333]))
