"""The processes on a time grid, and their calibration by simulation."""

import math
from itertools import islice

import numpy as np
import pytest

import crossingtree
from crossingtree.processes import make_process
from crossingtree.processes.numerics.ziggurat import normals
from crossingtree.processes.process import Calibration, Design
from crossingtree.study.experiments.milstein import MilsteinPaths, limit


def rng():
    return np.random.Generator(np.random.SFC64(9))


def test_heston_and_milstein_steps_match_plain_loops(monkeypatch):
    (path,) = islice(make_process("heston", {"xi": 2}).paths(rng(), 50, 0.01), 1)
    twin = rng()
    x, v = 0, twin.gamma(0.1, 0.4)
    for value, (a, b) in zip(path.values[1:], twin.standard_normal((50, 2)), strict=True):
        size = math.sqrt(max(v, 0) * 0.01)
        x, v = (
            x + size * a,
            v + (1 - math.exp(-0.05)) * (0.04 - max(v, 0)) + 2 * size * (-0.7 * a + 0.51**0.5 * b),
        )
        assert value == pytest.approx(x)

    feller, twin = make_process("feller", {"kappa": 6, "mu": 0.2, "sigma": 0.5}), rng()
    monkeypatch.setattr("crossingtree.study.experiments.milstein._CHUNK", 30)
    paths = islice(MilsteinPaths(feller=feller, step=0.01).paths(rng(), 50, 0.01), 4)
    x = feller.stationary(twin, 4)
    noise = 0.1 * np.append(normals(twin, 120), normals(twin, 80)).reshape(50, 4)
    for values, z in zip(np.array([path.values[1:] for path in paths]).T, noise, strict=True):
        x += 6 * (0.2 - x) * 0.01 + 0.5 * np.sqrt(x) * z + 0.25 * (z * z - 0.01) / 4
        assert values == pytest.approx(x)


def test_extrapolation_sums_geometric_gains():
    assert limit(1 - 0.3 ** np.arange(1.0, 5)) == pytest.approx(1)
    assert math.isnan(limit(np.array([1.0, 2, 1.5])))


def test_calibration_finds_a_known_delta_within_its_standard_error():
    found = make_process("jumps", {"rate": 0, "sigma": 2}).calibrate(Design(100, 1), rng())
    assert 0 < found.standard_error <= 0.002 * found.delta
    assert found.delta == pytest.approx(0.2, abs=3.5 * found.standard_error)


@pytest.mark.parametrize("hurst", [0.1, 0.8])
def test_calibrated_fbm_takes_its_horizon_on_fresh_paths(hurst):
    process, design = make_process("fbm", {"hurst": hurst, "step": 1e-3}), Design(100, 2)
    found = process.calibrate(design, rng())
    paths = process.paths(np.random.default_rng(2), int(found.span / 1e-3), 1e-3)
    hits = [path.hits(found.delta, 100) for path in islice(paths, 3000)]
    assert np.mean([len(one.up) < 100 for one in hits]) < 0.002
    assert np.mean([one.segment[-1] * 1e-3 for one in hits]) == pytest.approx(
        2, rel=0.025 if hurst < 0.5 else 0.012
    )


def test_short_paths_are_kept_and_counted(monkeypatch):
    process = make_process("fbm", {"hurst": 0.5, "variance": 1, "step": 1e-3})
    monkeypatch.setattr(type(process), "calibrate", lambda *_: Calibration(0.09, "given", span=1.0))
    with pytest.warns(UserWarning, match="too coarse"):
        rates = crossingtree.power("fbm", **dict(process), crossings=100, horizon=1, paths=200)
    assert set(rates.n_paths) == {200}
    assert 20 < rates.n_short.min() == rates.n_short.max() < 190


def test_a_window_that_is_cut_counts_as_short():
    given = {"crossings": 40, "horizon": 1, "stop": "horizon", "paths": 10}
    assert [set(crossingtree.power("jumps", delta=size, **given).n_short) for size in (0.01, 0.1)] == [
        {10},
        {0},
    ]


def test_a_tick_that_makes_the_horizon_unreachable_is_refused():
    process = make_process("noisy", {"step": 1e-3, "tick": 0.06, "noise": 0.005})
    with pytest.raises(crossingtree.InputError, match="no δ makes the crossings take the horizon"):
        process.calibrate(Design(200, 1), rng())


def test_the_median_exponential_martingale_makes_its_crossings():
    process, design = make_process("exp_martingale", {}), Design(100, 5, "horizon")
    lengths = process.walker(design, process.calibrate(design, rng()))(rng(), 1000).lengths
    assert np.mean(lengths < 100) == pytest.approx(0.5, abs=0.05)
