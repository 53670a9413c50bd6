"""A user's compiled code is never stale, and a misuse of `rng` reaches the user of a study."""

import json
import os
import sys

import pandas as pd
from runs import OBSERVED, run, study, write_study

import crossingtree

MINE = """
from numba import njit
{imports}

@njit(cache=True)
def fixed(values, rng):
    return helper() * rng.random()

@njit(cache=True)
def line(rng, n, step):
    return rng.random(n) + helper()
"""
HELPER = "from numba import njit\n\n@njit(cache=True)\ndef helper():\n    return {}\n"
OWN = {"process": "python", "step": 1, "crossings": 40, "horizon": 40, "tree": False, "qv": False}


def write_code(folder, value, imports="from lib.deep import helper"):
    (folder / "lib").mkdir(exist_ok=True)
    (folder / "lib/deep.py").write_text(HELPER.format(value))
    if not (folder / "mine.py").exists():
        (folder / "mine.py").write_text(MINE.format(imports=imports))
    return write_study(
        folder,
        paths=100,
        shard_paths=30,
        tests={"fixed": "mine.py:fixed"},
        scenarios={"x": OWN | {"function": "mine.py:line"}},
    )


def test_an_edited_helper_is_compiled_again_and_nothing_is_left_beside_it(tmp_path):
    def rate():
        study(tmp_path, OBSERVED)
        return pd.read_csv(tmp_path / OBSERVED).set_index("test").pct_all["fixed"]

    write_code(tmp_path, 1.0)
    before = rate()
    in_process = crossingtree.power(
        **OWN,
        function=f"{tmp_path}/mine.py:line",
        tests=[f"{tmp_path}/mine.py:fixed"],
        name="x",
        seed=7,
        paths=100,
    )
    assert before == in_process.pct_all.iloc[-1] < 15
    assert 1 < crossingtree.replay(tmp_path / "study.yaml", "x", 0).min() < 2
    write_code(tmp_path, 0.01)
    assert rate() == 100
    assert crossingtree.replay(tmp_path / "study.yaml", "x", 0).min() < 1
    assert not list(tmp_path.rglob("__pycache__"))
    own_python = "import mine, numpy; print(mine.fixed(numpy.ones(3), numpy.random.default_rng()))"
    assert float(run([sys.executable, "-c", own_python], tmp_path)) < 0.01


def test_a_helper_that_is_not_watched_is_never_taken_from_a_cache(tmp_path):
    call = (
        "import numpy; from crossingtree.user_code import UserFunction;"
        "print(UserFunction('mine.py:line').call(0, numpy.random.default_rng(), 1, 1)[0] // 1)"
    )
    for value in (1.0, 20.0):
        write_code(tmp_path, value, "import sys; sys.path.append('lib'); from deep import helper")
        assert float(run([sys.executable, "-c", call], tmp_path)) == value


def test_a_study_names_a_helper_whose_edits_it_would_miss(tmp_path):
    write_code(tmp_path, 1.0, "import sys; sys.path.append('lib'); from deep import helper")
    write_study(tmp_path, paths=10, scenarios={"x": OWN | {"function": "mine.py:line"}})
    assert "your code imports deep in a way that is not watched" in study(tmp_path, "--dry-run", OBSERVED)


def test_our_kernels_stay_in_their_folder_even_if_a_users_file_imports_them(tmp_path):
    write_code(tmp_path, 1.0, "from crossingtree import Diffusion; from lib.deep import helper")
    load = (
        "from crossingtree.user_code import UserFunction; UserFunction('mine.py:line');"
        "import crossingtree.stats.binary_tests"
    )
    # numba makes a kernel's folder as soon as the kernel is defined.
    run([sys.executable, "-c", load], tmp_path, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")})
    ours, users = (
        {path.name.rpartition("_")[0] for path in (tmp_path / "cache").glob(pattern)}
        for pattern in ("*_*", "users-code/*/*")
    )
    assert not list(tmp_path.rglob("unwatched"))
    assert users == {tmp_path.name, "lib"}
    assert ours >= {"tree", "stats"}


def test_a_misuse_of_rng_is_told_on_every_run(tmp_path):
    code = "import numpy as np\nOWN = np.random.default_rng({})\nf = lambda rng, n, step: OWN.random(n)\n"
    write_study(tmp_path, paths=100, shard_paths=50, scenarios={"x": OWN | {"function": "mine.py:f"}})
    (tmp_path / "mine.py").write_text(code.format(1))
    for _ in range(2):
        last = study(tmp_path, OBSERVED, fails=True).splitlines()[-1]
        assert "the process of x (mine.py:f) ignores `rng`" in last
    assert not (tmp_path / OBSERVED).exists()
    (tmp_path / "mine.py").write_text(code.format(""))
    warning = "the process of x (mine.py:f) gives different paths from the same"
    assert [study(tmp_path).count(warning) for _ in range(2)] == [1, 1]
    assert warning in (tmp_path / "results/report.html").read_text()
    assert list(json.loads((tmp_path / "results/study.json").read_text())["rng_warnings"]) == ["x"]
