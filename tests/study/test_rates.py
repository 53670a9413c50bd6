"""From tallies to rates, adjusted rates, and the place where a power curve passes its target."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import crossingtree
from crossingtree import InputError
from crossingtree.report.sweep_report import estimate
from crossingtree.stats.rates import SIGNIFICANCES, adjusted_rate, count_rejections, percentages
from crossingtree.stats.sequences import Outcome
from crossingtree.stats.target_power import locate
from crossingtree.study.config.study_file import parse_study
from crossingtree.study.config.tally_kinds import WALKS
from crossingtree.study.config.yaml_file import parse_yaml
from crossingtree.study.results.finished_study import TargetPoint
from crossingtree.study.stages import power_curves, sums, tallies
from crossingtree.study.store.checked_files import read_record, write_tables
from crossingtree.tree.walks import Walks

BM = {"process": "bm", "crossings": 300, "horizon": 1}


def scenario(**entry):
    return parse_study({"scenarios": {"x": BM | entry}}).scenarios["x"]


def test_tallies_of_different_heights_add_up_to_the_tally_of_the_whole():
    rng = np.random.default_rng(4)
    batches = [
        Walks.from_steps([0] * 5, rng.integers(2, size=(5, length))) for length in (3, 40, 30_000, 300)
    ]
    tests = replace(WALKS.tests(scenario()), burn_in=10, full_lengths=(300, 30_000))
    apart, together = (
        sums.sum_tallies(
            tallies.tally_walks(scenario().source, walks, 0, tests), scenario(paths=20), WALKS
        ).to_pandas()
        for walks in (batches, [Walks.join(batches)])
    )
    pd.testing.assert_frame_equal(apart, together)
    assert set(apart.n_short) == {10}
    assert apart[apart.level == apart.level.max()].n_reached.min() > 0
    with pytest.raises(RuntimeError, match="hold 20 paths, not 21"):
        sums.sum_tallies(tallies.tally_walks(scenario().source, batches, 0, tests), scenario(paths=21), WALKS)


def test_levels_0_to_5_are_there_however_short_the_walks():
    rates = crossingtree.power("bm", crossings=40, horizon=1, paths=10).set_index(["test", "level"])
    assert sorted(set(rates.index.get_level_values("level"))) == list(range(6))
    assert (rates.n_tested["ks", 5], rates.n_tested["twos", 5]) == (10, 0)


@pytest.mark.parametrize("rejected", [0, 3, 200])
def test_intervals_are_wilsons(rejected):
    ours, theirs = (
        percentages(rejected, 200, 200),
        stats.binomtest(rejected, 200).proportion_ci(method="wilson"),
    )
    assert (ours["ci_low"] / 100, ours["ci_high"] / 100) == pytest.approx(tuple(theirs))


@given(st.lists(st.floats(0, 1) | st.sampled_from([*SIGNIFICANCES, 0.05 + 1e-13, math.nan])))
def test_the_grid_counts_what_each_level_would_reject(p):
    found = Outcome(np.array(p), np.array(p))
    assert count_rejections(found.p_value, SIGNIFICANCES).tolist() == [
        found.rejects(level).sum() for level in SIGNIFICANCES
    ]


def z_rejects(shift, shrink=1):
    """The chance at each significance that a one-sided z test rejects, if its statistic is times `shrink`."""
    return stats.norm.sf(stats.norm.isf(SIGNIFICANCES) / shrink - shift)


@pytest.mark.parametrize("shrink", [0.5, 1, 1.3, 2])
def test_adjusted_power_is_that_of_the_honest_test(shrink):
    found = adjusted_rate(1e9 * z_rejects(2, shrink), 1e9, 1e9 * z_rejects(0, shrink), 1e9, 0.05)
    assert found == pytest.approx([100 * stats.norm.sf(stats.norm.isf(0.05) - 2)] * 3, abs=0.3)


@pytest.mark.parametrize(("null_paths", "paths"), [(100, 10_000), (10_000, 100), (2000, 2000)])
@pytest.mark.parametrize(("shift", "significance"), [(0, 0.05), (2, 0.05), (1, 0.1)])
def test_the_adjusted_rates_interval_covers_the_true_power(null_paths, paths, shift, significance):
    rng = np.random.default_rng(1)
    null, other = (
        rng.multinomial(count, np.diff(z_rejects(mean, 1.5), prepend=0), 600).cumsum(axis=1)
        for count, mean in ((null_paths, 0), (paths, shift))
    )
    found = [adjusted_rate(a, paths, b, null_paths, significance) for a, b in zip(other, null, strict=True)]
    truth = 100 * stats.norm.sf(stats.norm.isf(significance) - shift)
    assert 0.92 < np.mean([low <= truth <= high for _, low, high in found]) < 0.99


@pytest.mark.parametrize(("significance", "fewest"), [(0.05, 100), (0.01, 500), (0.9, 50)])
def test_a_thin_baseline_gives_no_adjusted_rate(significance, fewest):
    for tested in (fewest - 1, fewest):
        found = adjusted_rate(1000 * z_rejects(2), 1000, tested * z_rejects(0), tested, significance)
        assert np.isnan(found).tolist() == [tested < fewest] * 3


def test_a_test_that_no_critical_value_tames_has_no_adjusted_power():
    sizes = np.linspace(200, 1000, len(SIGNIFICANCES))
    assert np.isnan(adjusted_rate(1000 + 0 * sizes, 1000, sizes, 1000, 0.05)).all()


def test_power_withholds_the_rate_at_a_level_that_few_of_the_baselines_paths_reach():
    given = {"alpha": 3, "crossings": 1250, "horizon": 5, "baseline": {"process": "bm"}}
    joint = crossingtree.power("drift", **given).query("test == 'joint'").set_index("level")
    adjusted = joint[["pct_adjusted_low", "pct_adjusted", "pct_adjusted_high"]]
    assert joint.n_tested[4] > 900
    assert adjusted.loc[4].isna().all()
    assert adjusted.loc[3].is_monotonic_increasing
    assert np.ptp(adjusted.loc[3]) > 1.3 * (joint.ci_high[3] - joint.ci_low[3])


def test_power_warns_of_what_it_leaves_empty():
    given = {"crossings": 100, "horizon": 1, "tree": False, "paths": 20}
    with pytest.warns(UserWarning, match="mute tested no path of bm"):
        crossingtree.power("bm", tests={"mute": lambda values: None}, **given)
    with pytest.warns(UserWarning, match="needs at least 100 paths"):
        crossingtree.power("drift", alpha=1, baseline={"process": "bm"}, **given)


@pytest.mark.parametrize(("name", "baseline"), [("null", "null"), ("Null", "Null"), ("flat", None)])
def test_a_baseline_of_null_is_the_scenario_of_that_name(name, baseline):
    entry = "{process: bm, crossings: 100, horizon: 1, baseline: null}"
    found = parse_study(parse_yaml(f"scenarios: {{{name}: {entry}, other: {entry}}}".encode())).scenarios
    assert [one.baseline for one in found.values()] == [None, baseline]


def test_a_sweeps_baseline_is_the_one_of_the_same_length():
    lengths = {"crossings": [100, 200]}
    entries = {
        "null": BM | lengths,
        "d": BM | lengths | {"process": "drift", "alpha": [1, 2], "baseline": "null"},
    }
    found = parse_study({"scenarios": entries}).scenarios
    assert found["d_crossings200_alpha1"].baseline == "null_crossings200"
    with pytest.raises(InputError, match="no scenario of the sweep null has the crossings of d"):
        parse_study({"scenarios": entries | {"d": BM | {"baseline": "null"}}})


@pytest.mark.parametrize(
    "curve",
    [
        lambda x: special.ndtr(0.3 * math.exp(x) - 1.96),
        lambda x: 0.05 + 0.95 * special.expit(12 * (x - 1.2)),
        lambda x: 1 - 0.3 * x,
    ],
    ids=["shift", "steep", "falling"],
)
@pytest.mark.parametrize("paths", [2000, 100_000])
def test_the_place_found_has_the_target_power_and_its_interval_covers(curve, paths):
    rng, errors, covered = np.random.default_rng(1), [], []

    def power(x):
        return x, rng.binomial(paths, curve(x)) / paths

    for _ in range(200):
        found = locate(power, dict([power(0), power(3)]), 0.8, paths)
        errors.append(abs(curve(found.place) - 0.8))
        covered.append((curve(found.low) - 0.8) * (curve(found.high) - 0.8) <= 0)
    assert max(errors) < 0.03
    assert np.mean(covered) > 0.88


@pytest.mark.parametrize(
    "power", [lambda x: (x, math.nan), lambda x: (1, 0.1)], ids=["fails", "whole numbers"]
)
def test_a_curve_that_cannot_be_followed_gives_only_its_bracket(power):
    found = locate(power, {1: 0.1, 2: 0.99}, 0.8, 1000)
    assert math.isnan(found.place)
    assert found[1:] == (1, 2)


def z_test(mean):
    return special.ndtr(mean - 1.959964) + special.ndtr(-mean - 1.959964)


@pytest.mark.parametrize(
    ("curve", "listed"),
    [
        (lambda x: 0.83 * z_test(x), [1, 3, 6, 9]),
        (lambda x: 0.85 * z_test(x), [2, 4, 8]),
        (lambda x: 0.77 + 0.23 * z_test(x) ** 2, [0, 5]),
        (lambda x: min(0.83, 0.3 * x), [0, 2, 8]),
        (lambda x: 0.1 + 0.85 * (x > 1.3), [0, 3]),
    ],
    ids=["levels off at 83%", "at 85%", "starts at 77%", "kink", "jump"],
)
@pytest.mark.parametrize("paths", [200, 2000])
def test_the_interval_covers_on_a_curve_that_is_far_from_straight(curve, listed, paths):
    rng, covered = np.random.default_rng(1), []

    def power(x):
        return x, rng.binomial(paths, curve(x)) / paths

    for _ in range(200):
        rates = dict(map(power, listed))
        for a, b in pairwise(listed):
            if rates[a] < 0.8 <= rates[b]:
                place, low, high = locate(power, {a: rates[a], b: rates[b]}, 0.8, paths, rates)
                assert low <= place <= high
                covered.append(curve(max(low, 0)) <= 0.8 <= curve(high))
                break
    assert np.mean(covered) >= 0.9


@pytest.mark.parametrize(
    ("listed", "paths", "slope"),
    [
        ([2.0, 2.8, 4.0], 2000, 1),
        ([2.0, 2.8, 4.0], 100, 1),
        ([2.0, 4.0], 2000, 1),
        ([1.0, 2.8], 10_000, 1),
        ([2.0, 2.78, 2.82, 4.0], 1000, 1),
        ([-4.0, -2.8, -2.0], 10_000, -1),
        ([1, 4, 9], 2000, 0.7),
    ],
    ids=["near", "few paths", "not near", "just outside", "dense", "falling", "whole numbers"],
)
def test_a_sweeps_interval_covers_wherever_the_listed_values_lie(listed, paths, slope, monkeypatch):
    entry = {"process": "python", "function": print, "step": 1e-3, "constants": {"a": listed}}
    sweep = parse_study({"paths": paths, "scenarios": {"z": BM | entry}}).sweeps["z"]
    rng, covered, widths = np.random.default_rng(0), [], []

    def rate(value):
        return rng.binomial(paths, z_test(slope * value)) / paths

    monkeypatch.setattr(power_curves._Search, "_simulate", lambda self, kind, value: {"z": rate(value)})
    for _ in range(400):
        search = power_curves._Search(sweep, sweep.scenarios[0])
        for found in search.places("z", WALKS, [(value, rate(value)) for value in listed], 0.8):
            if found.value is not None:
                low, high = found.interpolated_low or -math.inf, found.interpolated_high or math.inf
                covered.append(low <= 2.8016 / slope <= high)
                widths.append(min(high, listed[-1]) - low)  # past the list, the rates may set no bound
    assert len(covered) > 150
    assert np.mean(covered) >= 0.9
    assert np.median(widths) < 5 / math.sqrt(paths) + sweep.takes_whole_numbers


def test_rates_that_show_no_slope_set_no_bound():
    assert locate(lambda x: (x, 0.8), {1: 0.79, 2: 0.81}, 0.8, 200)[1:] == (-math.inf, math.inf)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ((2.8123, 2.7011, math.nan), ("2.81", "2.7 or more")),
        ((2.8123, math.nan, 2.9234), ("2.81", "2.92 or less")),
        ((1234.5, math.nan, math.nan), ("1,200", "no bounds")),
    ],
)
def test_an_open_interval_is_put_in_words(values, words):
    assert estimate(TargetPoint("from", 3, *values)) == words


def test_samples_that_explode_leave_a_scenario_its_walks_and_no_rate_as_observed():
    entry = {
        "process": "diffusion",
        "drift": "x^3",
        "volatility": 1,
        "start": 0,
        "crossings": 100,
        "horizon": 1,
    }
    rates = crossingtree.power(**entry, paths=200, observed=True).query("test == 'verdict'")
    assert (rates.n_tested.iloc[0], rates.n_tested.iloc[-1]) == (200, 0)
    with pytest.raises(InputError, match="blew up"):
        crossingtree.power(**entry, paths=200, tree=False)


def test_a_baseline_from_python_needs_a_name_of_its_own():
    with pytest.raises(InputError, match="name other than"):
        crossingtree.power(**BM, baseline={"name": "bm"})


def test_a_sweep_simulates_its_way_to_the_target(tmp_path):
    entry = {"process": "ou", "alpha": 8, "crossings": [200, 3000], "spacing": 0.004, "qv": False}
    sweep = parse_study({"paths": 1500, "scenarios": {"ou": entry}}).sweeps["ou"]
    files = [tmp_path / f"power-{i}.parquet" for i in range(2)]
    for file, one in zip(files, sweep.scenarios, strict=True):
        write_tables(file, [sums.simulate_rates(one, WALKS)])
    power_curves.write_targets(files, tmp_path / "out.json", sweep=sweep, curve=sweep.scenarios, target=0.8)
    tree, verdict = read_record(tmp_path / "out.json")["passages"]
    assert (tree["reached"], verdict["reached"], verdict["value"]) == ("nowhere", "from", 3000)
    check = crossingtree.power(**entry | {"crossings": round(verdict["interpolated"])}, paths=5000, seed=2)
    assert check.set_index(["test", "level"]).pct_all["verdict", 0] == pytest.approx(80, abs=3)


def test_a_swept_key_never_overwrites_a_column():
    rates = crossingtree.power(**BM, delta=[0.1, 0.2], paths=5)
    assert rates.delta.unique().tolist() == [0.1, 0.2]
    entry = BM | {"process": "diffusion", "drift": "level - x", "volatility": "delta", "start": 0}
    rates = crossingtree.power(**entry, constants={"level": [7, 8], "delta": [2]}, paths=5)
    assert (set(rates.level_swept), set(rates.delta_swept), rates.level.min()) == ({7, 8}, {2}, 0)
    assert rates.delta.max() < 0.2


def test_the_library_warns_of_a_coarse_grid():
    with pytest.warns(UserWarning, match="grid of fbm is too coarse.*would serve"):
        crossingtree.power("fbm", hurst=0.5, step=1e-3, crossings=300, horizon=1, paths=2)


def test_with_many_paths_the_curves_bend_does_not_bias_the_place():
    def power(x):
        return x, special.ndtr(math.exp(x) - 1.96)

    for high in (1.2, 1.5, 2, 2.5):
        found = locate(power, dict([power(-1.5), power(high)]), 0.5, 1_000_000)
        assert found.place == pytest.approx(math.log(1.96), abs=2e-4)
