"""A user's own process and tests, through the workflow and from Python."""

import re
import runpy
from functools import partial

import numpy as np
import pandas as pd
import pytest
from runs import BM, OBSERVED, POWER, ROOT, costly, planned, shards, study, write_study
from scipy import signal, stats

import crossingtree
from crossingtree import InputError
from crossingtree.study.config.study_file import load_study, parse_study
from crossingtree.user_code import UserFunction

PROCESS = """
from scipy import signal
from helper import SCALE

def ar(rng, n, step, phi):
    return signal.lfilter([SCALE], [1, -phi], rng.normal(size=n)).cumsum()
"""
TESTS = """
import numpy as np
from scipy import special

def lag_one(values):
    d = np.diff(values)
    return special.erfc(abs(d[1:] @ d[:-1]) / np.sqrt(2 * np.sum((d[1:] * d[:-1]) ** 2)))

def cheat(values):
    return lag_one(values) / 4

def turns(points):
    return lag_one(points) if len(points) > 20 else None
"""
AR = {"process": "python", "function": "code/process.py:ar", "step": 0.001, "crossings": 300, "horizon": 0.3}
SEES = {"lag_one": "observations", "cheat": "observations", "turns": "walk"}


def write_own(folder, **changes):
    (folder / "code").mkdir(exist_ok=True)
    for name, text in (("process", PROCESS), ("tests", TESTS), ("helper", "SCALE = 1\n")):
        (folder / f"code/{name}.py").write_text(text)
    scenarios = {
        "flat": AR | {"constants": {"phi": 0}, "tree": False},
        "sticky": AR | {"constants": {"phi": 0.1}, "tree": False, "baseline": "flat"},
        "fine": AR | {"constants": {"phi": 0}, "step": 1e-4, "crossings": 60, "delta": 7, "paths": 60},
        "bm": BM,
    }
    tests = {name: {"function": f"code/tests.py:{name}", "sees": sees} for name, sees in SEES.items()}
    return write_study(
        folder, **{"paths": 300, "shard_paths": 170, "tests": tests, "scenarios": scenarios} | changes
    )


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    folder = write_own(tmp_path_factory.mktemp("own"))
    study(folder)
    return folder


def ar(rng, n, step, phi):
    return signal.lfilter([1], [1, -phi], rng.normal(size=n)).cumsum()


def test_the_workflow_and_the_library_agree(own):
    functions = runpy.run_path(own / "code/tests.py")
    tests = {name: {"function": functions[name], "sees": sees} for name, sees in SEES.items()}
    power, observed = (pd.read_csv(own / name) for name in (POWER, OBSERVED))
    assert set(power.scenario) == {"fine", "bm"}
    assert (
        observed.test.tolist()
        == ["verdict", "t_test", "chow_denning", "portmanteau", "dickey_fuller", "lag_one", "cheat"] * 4
    )

    design = {"step": 0.001, "crossings": 300, "horizon": 0.3, "tree": False, "constants": {"phi": 0.1}}
    null = {"name": "flat", "constants": {"phi": 0}}
    sticky = crossingtree.power(ar, name="sticky", paths=300, seed=7, tests=tests, baseline=null, **design)
    pd.testing.assert_frame_equal(sticky, observed[observed.scenario == "sticky"].reset_index(drop=True))
    both = crossingtree.power(**BM, paths=300, seed=7, tests=tests)
    assert both.n_rejected.tolist() == [*power[power.scenario == "bm"].n_rejected, *observed.n_rejected[-7:]]


def test_an_oversized_test_gains_nothing_once_adjusted(own):
    rates = pd.read_csv(own / OBSERVED).set_index(["scenario", "test"])
    honest, cheat = rates.loc["sticky", "lag_one"], rates.loc["sticky", "cheat"]
    assert rates.pct_all["flat", "cheat"] > 12
    assert cheat.pct_all > honest.pct_all + 15
    assert cheat.pct_adjusted == pytest.approx(honest.pct_adjusted, abs=4)
    assert rates.pct_adjusted["flat"].isna().all()
    grid = pd.read_parquet(own / "results/p_values.parquet").query("level.isna() and significance == 0.05")
    assert grid.n_rejected.tolist() == rates.n_rejected.tolist()


def test_a_test_of_walks_sees_each_levels_points(own):
    rates = pd.read_csv(own / POWER).query("scenario == 'bm'").set_index(["test", "level"])
    assert (rates.n_tested["turns", 0], rates.n_tested["turns", 4]) == (300, 0)
    seen = []
    tests = {"look": {"function": seen.append, "sees": "walk"}}
    crossingtree.power(**BM, paths=1, tests=tests, tree={"burn_in": 0})
    assert len(seen[0]) == 301 > 2 * len(seen[1])
    assert all(set(np.abs(np.diff(points))) == {1} for points in seen)


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("tests.py", {"tally_tests": 3, "tally_observed": 7}),
        (
            "helper.py",
            {
                "calibrate_delta": 1,
                "simulate_walks": 1,
                "tally_tests": 1,
                "tally_variation": 4,
                "tally_observed": 5,
            },
        ),
    ],
)
def test_editing_a_file_reruns_what_depends_on_it(own, file, expected):
    path = own / "code" / file
    before = path.read_text()
    try:
        path.write_text(before + "EDITED = 1\n")
        assert costly(planned(own)) == expected
    finally:
        path.write_text(before)


def test_a_failing_function_is_named_with_its_path_and_loses_nothing(tmp_path):
    write_own(tmp_path, scenarios={"bm": BM})
    (block,) = load_study(tmp_path / "study.yaml").scenarios["bm"].source.observations(213, 214)
    with (tmp_path / "code/tests.py").open("a") as code:
        code.write(f"\ndef cheat(values):\n    return 1 / int(values[-1] != {block[0, -1]})\n")
    last = study(tmp_path, POWER, OBSERVED, fails=True).splitlines()[-1]
    assert "scenario bm" in last
    assert "cheat (code/tests.py:cheat), on path 213, raised ZeroDivisionError" in last
    assert [path.stem for path in shards(tmp_path, "samples")] == ["0-170"]
    assert (tmp_path / POWER).exists()


def at_call(number, wrong, right):
    calls = iter(range(10**6))
    return lambda *arguments: wrong if next(calls) == number else right(*arguments)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        (np.zeros(39), r"shape \(39,\), and not 40"),
        (np.zeros((40, 1)), "shape"),
        (None, "None"),
        (["a"] * 40, "type"),
        (np.r_[np.zeros(39), np.nan], "NaN at place 39"),
        (np.full(40, np.inf), "inf at place 0"),
    ],
)
def test_a_wrong_path_stops_the_run(wrong, cause):
    design = {"step": 1, "crossings": 40, "horizon": 40, "tree": False}
    with pytest.raises(InputError, match=f"<lambda>, on path 63, returned .*{cause}"):
        crossingtree.power(at_call(63, wrong, lambda rng, n, step: rng.random(n)), paths=70, **design)
    crossingtree.power(at_call(63, wrong, lambda rng, n, step: rng.random(n)), paths=63, **design)


@pytest.mark.parametrize("sees", ["observations", "walk"])
@pytest.mark.parametrize("wrong", [1.5, -0.1, np.inf, "0.3", True, (1.0, 0.2), np.ones(2)], ids=repr)
def test_a_wrong_p_value_stops_the_run(wrong, sees):
    tests = {"mine": {"function": at_call(57, wrong, lambda values: np.nan), "sees": sees}}
    with pytest.raises(InputError, match=r"the test mine .* on path 57, returned"):
        crossingtree.power(**BM, paths=60, tests=tests)


def test_a_test_that_spoils_its_values_harms_no_other():
    def spoil(values):
        values[:] = 0

    def last(values):
        return stats.norm.cdf(values[-1])

    alone, after = (
        crossingtree.power(**BM, paths=50, tree=False, tests=tests | {"last": last})
        for tests in ({}, {"s": spoil})
    )
    assert alone.n_rejected.iloc[-1] == after.n_rejected.iloc[-1] > 0


@pytest.mark.parametrize(
    ("tests", "changes", "cause"),
    [
        ({"ks": "code/tests.py:cheat"}, {}, "use the name 'ks' already"),
        ({"a": "code/tests.py:lagone"}, {}, "tests.a.function: .*Did you mean 'lag_one'"),
        ({"a": "tests.py:cheat"}, {}, "there is no file"),
        ({"a": "cheat"}, {}, "like mine.py:ar"),
        ({"a": "code/broken.py:f"}, {}, "broken.py cannot be run: SyntaxError"),
        ({"a": {"function": "code/tests.py:cheat", "sees": "all"}}, {}, "tests.a.sees"),
        ({}, {"baseline": "nul"}, "baseline: unknown scenario 'nul'"),
        ({}, {"step": 0.01, "tree": False}, "at most the time between observations"),
    ],
)
def test_a_wrong_entry_is_refused(tmp_path, tests, changes, cause):
    (write_own(tmp_path) / "code/broken.py").write_text("def f(:\n")
    with pytest.raises(InputError, match=cause):
        parse_study({"tests": tests, "scenarios": {"s": AR | changes}}, tmp_path)


def test_the_manuals_example_is_the_one_that_ships_and_runs(monkeypatch, capsys):
    code, file, use = re.findall(r"```\w+\n(.*?)```", (ROOT / "docs/own-code.md").read_text(), re.DOTALL)
    assert [code, file] == [(ROOT / "examples" / name).read_text() for name in ("mine.py", "mine.yaml")]
    monkeypatch.syspath_prepend(ROOT / "examples")
    monkeypatch.setattr(crossingtree, "power", partial(crossingtree.power, paths=20), raising=False)
    exec(use, {})
    assert "lag_one" in capsys.readouterr().out


def test_each_file_gets_its_own_neighbours_and_all_are_watched(tmp_path):
    for name in "ab":
        (tmp_path / name / "lib").mkdir(parents=True)
        (tmp_path / name / "lib/late.py").write_text("from . import deep\n")
        (tmp_path / name / "lib/deep.py").write_text(f"LATE = {name!r}\n")
        (tmp_path / name / "params.py").write_text(f"EARLY = {name!r}\n")
        code = "import params\ndef f():\n    from lib.late import deep\n    return params.EARLY + deep.LATE\n"
        (tmp_path / name / "mine.py").write_text(code)
    a, b = (UserFunction(f"{name}/mine.py:f", tmp_path) for name in "ab")
    assert [function.call(0) for function in (a, b, a)] == ["aa", "bb", "aa"]
    (tmp_path / "a/lib/deep.py").write_text("LATE = 'c'\n")
    edited = UserFunction("a/mine.py:f", tmp_path)
    assert (edited.call(0), repr(edited) == repr(a)) == ("ac", False)
