import numpy as np
import pytest
from typer.testing import CliRunner

from crossingtree import read_series
from crossingtree.cli import app
from crossingtree.processes import PROCESSES, make_process

PARAMETERS = {
    "drift": {"alpha": "-1"},
    "ou": {"alpha": "8"},
    "feller": {"kappa": "6", "mu": "0.2"},
    "fbm": {"hurst": "0.7"},
    "diffusion": {"drift": "-x^3", "volatility": "1"},
}


def simulate(*words):
    return CliRunner().invoke(app, ["simulate", *map(str, words)])


@pytest.mark.parametrize("process", [name for name in PROCESSES if name != "python"])
def test_every_process_is_read_back_exactly(process, tmp_path):
    given, path = PARAMETERS.get(process, {}), tmp_path / "path.csv"
    assert (
        simulate(process, *map("=".join, given.items()), "--points", 300, "--seed", 2, "-o", path).exit_code
        == 0
    )
    (expected,) = make_process(process, given).sample(np.random.default_rng(2), 1, 300, 0.004)
    series = read_series(path)
    assert series.tolist() == expected.tolist()
    assert series.index.tolist() == pytest.approx(np.arange(300) * 0.004)


def test_a_users_function_and_its_constants(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(
        "def line(rng, n, step, slope, by):\n    return [slope * step * i for i in range(0, by * n, by)]\n"
    )
    words = "function=mine.py:line step=0.25 constants.slope=.5 constants.by=2 --spacing 1 --points 3"
    assert simulate("python", *words.split()).output.split()[1:] == ["0,0", "1,1", "2,2"]


def test_prices_and_both_spellings_of_a_parameter():
    plain = simulate("drift", "alpha=-2", "--points", 5).output.split()[1:]
    priced = simulate("drift", "--alpha", -2, "--points", 5, "--price", 100).output.split()[1:]
    assert np.loadtxt(priced, delimiter=",")[:, 1] == pytest.approx(
        100 * np.exp(np.loadtxt(plain, delimiter=",")[:, 1])
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["ou"], "alpha: is required"),
        (["ou", "8"], "like alpha=8"),
        (["bm", "--spacing", "0"], "--spacing must"),
    ],
)
def test_refusals(words, message):
    assert message in str(simulate(*words).exception)
