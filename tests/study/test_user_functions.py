"""What a user's test and process are given, and the mistakes in them that must not pass as results."""

import hashlib
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest

import crossingtree
from crossingtree import InputError
from crossingtree.study.config.study_file import parse_study
from crossingtree.study.config.tally_kinds import OBSERVATIONS, WALKS
from crossingtree.study.stages.tallies import tally
from crossingtree.study.store.keys import key

BM = {"process": "bm", "crossings": 60, "horizon": 1}
DESIGN = {"step": 1, "crossings": 40, "horizon": 40, "tree": False, "paths": 60}


def walk(rng, n, step, scale=1):
    return (scale * rng.normal(size=n)).cumsum()


def toss(values, rng, low=0):
    return rng.uniform(low, 1)


def half(values):
    return 0.5


def scenario(entry, **top_level):
    return parse_study({"scenarios": {"x": entry}, **top_level}).scenarios["x"]


@pytest.mark.parametrize(
    "process",
    [
        lambda rng, n, step: walk(np.random.default_rng(1), n, step),
        lambda rng, n, step: np.random.RandomState(1).choice([-1, 1], n).cumsum(),
        lambda rng, n, step: np.arange(n),
    ],
    ids=["seeded", "seeded and discrete", "not random"],
)
@pytest.mark.parametrize("paths", [1, 120])
def test_a_process_that_ignores_rng_and_repeats_itself_is_refused(process, paths):
    with pytest.raises(InputError, match="ignores `rng`, and gives identical paths"):
        crossingtree.power(process, **DESIGN | {"paths": paths})
    with pytest.raises(InputError, match=r"process of python_baseline .* ignores `rng`"):
        crossingtree.power(walk, baseline={"process": process}, **DESIGN)


def test_a_generator_that_the_file_seeds_is_refused(tmp_path):
    code = "import numpy as np\nOWN = np.random.default_rng({})\nf = lambda rng, n, step: OWN.random(n)\n"
    (tmp_path / "seeded.py").write_text(code.format(1))
    (tmp_path / "unseeded.py").write_text(code.format(""))
    with pytest.raises(InputError, match="separate jobs give identical paths"):
        crossingtree.power("python", function=f"{tmp_path}/seeded.py:f", **DESIGN)
    with pytest.warns(UserWarning, match="different paths from the same `rng`"):
        crossingtree.power("python", function=f"{tmp_path}/unseeded.py:f", **DESIGN)


@pytest.mark.parametrize(
    "process",
    [
        lambda rng, n, step: rng.choice([-1, 1], n).cumsum(),
        lambda rng, n, step: (rng.random(n) < 0.01).cumsum(),
        lambda rng, n, step: walk(rng.spawn(1)[0], n, step),
        lambda rng, n, step: walk(np.random.RandomState(rng.integers(2**31)), n, step),
    ],
    ids=["coin", "rare jumps", "spawned", "seeded from rng"],
)
def test_a_sound_process_passes_however_often_its_paths_coincide(process):
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert set(crossingtree.power(process, **DESIGN | {"crossings": 4, "horizon": 4}).n_paths) == {60}


def test_lesser_faults_are_warned_of_at_the_callers_line():
    own = np.random.default_rng(1)
    with pytest.warns(UserWarning, match="different paths from the same `rng`") as caught:
        crossingtree.power(lambda rng, n, step: walk(own, n, step) + rng.random(), **DESIGN)
    assert [one.filename for one in caught] == [__file__]
    with pytest.warns(UserWarning, match="200 identical trial paths"):
        crossingtree.power(lambda rng, n, step: walk(rng, n, step, 0) + np.arange(n), **DESIGN)
    with pytest.warns(UserWarning, match="200 identical trial paths, but for their start"):
        crossingtree.power(
            lambda rng, n, step: rng.normal() + walk(np.random.default_rng(1), n, step), **DESIGN
        )


@pytest.mark.filterwarnings("ignore:.*no path")
def test_a_test_that_forgets_to_return_has_tested_nothing():
    rates = crossingtree.power(walk, tests={"mute": lambda values: None}, **DESIGN).set_index("test")
    assert rates.n_tested["mute"] == 0
    assert np.isnan(rates.pct_tested["mute"])


@pytest.mark.parametrize(("sees", "kind"), [("observations", OBSERVATIONS), ("walk", WALKS)])
def test_a_tests_rng_depends_on_its_path_alone(sees, kind):
    def draws(cuts, others, seed=1):
        seen = {}

        def boot(values, rng):
            if len(values) > 59:
                seen[hashlib.sha256(values).digest()] = rng.random()

        tests = {name: {"function": one, "sees": sees} for name, one in (others | {"boot": boot}).items()}
        one = scenario(BM | {"tree": {"burn_in": 0}}, tests=tests, seed=seed)
        for start, stop in cuts:
            walks = one.source.walks(one.source.calibrate(), start, stop)
            list(tally(one.source, kind.tests(one), start, stop, walks))
        return seen

    whole = draws([(0, 120)], {})
    assert len(set(whole.values())) == 120
    assert draws([(73, 120), (0, 7), (7, 73)], {"toss": toss}) == whole
    assert not set(draws([(0, 120)], {}, seed=2).values()) & set(whole.values())


def test_a_test_takes_constants_and_leaves_the_paths_as_they_were():
    tests = {"fair": toss, "never": {"function": toss, "constants": {"low": np.float32(0.5)}}}
    alone, beside = (
        crossingtree.power(walk, tests=given, significance=0.3, **DESIGN | {"paths": 400})
        for given in ({}, tests)
    )
    pd.testing.assert_frame_equal(beside[:-2], alone)
    assert beside.pct_all[-2:].tolist() == [pytest.approx(30, abs=7), 0]


def test_a_parameter_called_rng_that_has_another_use_keeps_it():
    tests = {"range": lambda values, rng=(0, 1): rng[0], "first": lambda rng: float(len(rng) != 40)}
    assert crossingtree.power(walk, tests=tests, **DESIGN).pct_all[-2:].tolist() == [100, 100]


def test_an_array_is_one_constant_and_a_list_is_swept():
    seen = []

    def spoil(rng, n, step, weights, lag):
        seen.append((weights.tolist(), lag, type(lag)))
        weights[:] = 0
        return walk(rng, n, step)

    def look(values, weights, lags):
        assert (weights.pop(), lags.tolist()) == (3, [1, 2])
        return 0.5

    constants = {"weights": np.array([0.25, 0.75]), "lag": list(np.arange(2))}
    tests = [{"function": look, "constants": {"weights": [2, 3], "lags": np.array([1, 2])}}]
    rates = crossingtree.power(spoil, constants=constants, tests=tests, baseline={}, **DESIGN)
    assert rates.scenario.unique().tolist() == ["python_lag0", "python_lag1"]
    assert all(call in (([0.25, 0.75], 0, int), ([0.25, 0.75], 1, int)) for call in seen)


def test_an_array_is_keyed_by_all_its_contents():
    def keys(array):
        entry = DESIGN | {"process": "python", "function": walk, "constants": {"scale": array}}
        one = scenario(entry, tests={"toss": {"function": toss, "constants": {"low": array}}})
        return key(one.source.settings), key(OBSERVATIONS.tests(one))

    ones = np.ones(5000)
    arrays = [ones, np.where(np.arange(5000) == 2500, 1 + 1e-15, 1), ones.reshape(2, -1), ones.view(int)]
    assert len({found for array in arrays for found in keys(array)}) == 8
    assert keys(ones) == keys(ones.copy())


def test_the_key_of_a_users_walks_is_that_of_version_0_2(tmp_path):
    (tmp_path / "mine.py").write_text("def f(rng, n, step, **constants): ...\n")
    constants = {"a": 1, "b": 1.0, "c": True, "d": "1", "e": None}
    entry = BM | {"process": "python", "function": "mine.py:f", "step": 0.001, "constants": constants}
    source = parse_study({"scenarios": {"x": entry}}, tmp_path).scenarios["x"].source
    assert key("walks", source.settings) == "339ddf14458f"


@pytest.mark.parametrize(
    ("tests", "names"),
    [
        ([half, partial(toss, low=0.1)], ["half", "toss"]),
        (half, ["half"]),
        ([("mine", half)], ["mine"]),
    ],
)
def test_tests_in_a_list_are_named_after_their_functions(tests, names):
    assert crossingtree.power(walk, tests=tests, **DESIGN).test[-len(names) :].tolist() == names


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"scale": 2}, r"unknown key 'scale'.*goes in `constants`, as \{'scale'"),
        ({"low": 2, "tests": [toss]}, "its own entry of `tests`"),
        ({"tests": [{"function": toss, "low": 1}]}, "tests.toss: unknown key 'low'.*goes in `constants`"),
        ({"tests": [{"function": toss, "constants": {"rng": 1}}]}, "`rng` is no constant"),
        ({"tests": [half, half]}, "two are called 'half'"),
        ({"tests": [lambda values: 1]}, "Name the tests"),
        ({"constants": {"scale": (1, 2)}}, "constants.scale: .* not this tuple"),
        ({"constants": {"scale": np.array([{}])}}, "array of numbers"),
        ({"crossings": np.array([20, 40])}, "To sweep over its values, give a list"),
    ],
)
def test_a_wrong_argument_is_told_its_place(given, cause):
    with pytest.raises(InputError, match=cause):
        crossingtree.power(walk, **DESIGN | given)
