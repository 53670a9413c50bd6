"""The advice of a finer step, against the turns that walks are seen to make."""

import math

import numpy as np
import pytest

from crossingtree.processes import make_process
from crossingtree.processes.numerics.coarse_grid import round_down
from crossingtree.processes.numerics.grid_process import GridProcess, Polyline
from crossingtree.processes.process import Calibration, Design, accumulate

MOVES = {
    "normal": lambda rng, n, step: rng.normal(0, math.sqrt(step), n),
    "heavy": lambda rng, n, step: rng.standard_normal(n) * np.where(rng.random(n) < 0.02, 7, 1),
    "coin": lambda rng, n, step: rng.choice([-1.0, 1.0], n),
    "jumps": lambda rng, n, step: rng.standard_normal(n) * (rng.random(n) < 100 * step),
    "noise": lambda rng, n, step: np.diff(rng.standard_normal(n + 1)),
}


class Own(GridProcess):
    moves: str

    def paths(self, rng, steps, step):
        while True:
            yield Polyline(accumulate(MOVES[self.moves](rng, steps + 1, step)))


def shift_and_advice(process, design):
    """The mean of the standardised count of turns, and the step advised."""
    rng = np.random.default_rng(3)
    found = process.estimate(design, rng, 32, math.inf)
    walks = process.walker(design, found)(rng, 1000)
    turns = [np.count_nonzero(np.diff(walks[i : i + 1].up)) for i in range(len(walks))]
    pairs = walks.lengths - 1
    return np.mean((pairs - 2 * np.array(turns)) / np.sqrt(pairs)), process.finer_step(design, found)


@pytest.mark.parametrize(("moves", "crossings"), [("normal", 30), ("heavy", 40)])
def test_the_advised_step_serves(moves, crossings):
    design = Design(crossings, 1)
    shift, step = shift_and_advice(Own(moves=moves, step=0.2 / crossings), design)
    assert shift > 1
    shift, again = shift_and_advice(Own(moves=moves, step=step), design)
    assert 0.1 < shift < 0.5
    assert again is None


@pytest.mark.parametrize(
    ("hurst", "horizon", "delta", "expected"),
    [
        (0.5, 1, 0.00168, 2e-7),
        (0.5, 5, 0.00388, 1e-6),
        (0.3, 5, 0.017418, None),
        (0.7, 5, 0.0010176, None),
        (0.9, 5, 0.000312, None),
    ],
)
def test_fbm_on_the_papers_grid(hurst, horizon, delta, expected):
    found = Calibration(delta, "simulation", span=horizon)
    assert make_process("fbm", {"hurst": hurst}).finer_step(Design(1250, horizon), found) == expected


def test_a_window_is_judged_by_the_crossings_that_it_holds():
    process, found = Own(moves="normal", step=1e-5), Calibration(0.03, "given", span=1)
    assert process.finer_step(Design(30, 1), found) is None
    assert process.finer_step(Design(30, 1, "horizon"), found) == 2e-7


@pytest.mark.parametrize(
    ("process", "delta"),
    [
        (Own(moves="coin", step=1e-3), 1),
        (Own(moves="jumps", step=1e-4), 0.5),
        (Own(moves="noise", step=1e-3), 1),
        (make_process("noisy", {"noise": 0, "step": 1e-3}), 0.03),
        (make_process("heston", {"step": 0.01}), 0.01),
        (make_process("bm", {}), 0.01),
    ],
)
def test_no_advice_where_the_grid_is_not_at_fault(process, delta):
    assert process.finer_step(Design(200, 1), Calibration(delta, "given", span=2)) is None


def test_steps_are_round():
    assert [round_down(step) for step in (1.99e-7, 2e-7, 0.0049, 0.99, 70)] == [1e-7, 2e-7, 0.002, 0.5, 50]
