"""What `analyze` finds on the series of examples/sampled.py, where the truth is known.

python benchmarks/verdict.py PART MOVES PATHS [NAME ...]

The parts are levels, levels_with_drift, hurst, departures and trust. Rates are percentages of all paths.
"""

import runpy
import sys
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from timing import header, row

from crossingtree import InputError
from crossingtree.series.analysis_options import AnalysisOptions
from crossingtree.series.analysis_record import SeriesResult
from crossingtree.series.examine_series import examine
from crossingtree.stats.catalogue import PAPER_TESTS

SERIES = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "sampled.py"))
MARTINGALES = (
    *("gaussian", "student", "skewed", "jumps", "ticks", "garch", "poisson", "exponential"),
    *("plain_garch", "volatile", "intraday", "growing"),
)
INDICES = {f"fbm{index}": index for index in (0.3, 0.4, 0.6, 0.7)}
SERIES |= {name: partial(SERIES["fractional"], hurst=index) for name, index in INDICES.items()}


def mixed(name: str, drift: float = 0, bounce: float = 0, **constants: object) -> Callable[..., np.ndarray]:
    def draw(rng: np.random.Generator, n: int, step: float) -> np.ndarray:
        return (
            SERIES[name](rng, n, step, **constants) + drift * np.arange(n) + bounce * rng.choice([-1, 1], n)
        )

    return draw


# Each series, with the departures that it has.
DEPARTURES = {
    "drift_and_bounce": (mixed("drifting", bounce=2, strength=6), {"upward_drift", "too_many_turns"}),
    "ar_and_drift": (
        mixed("correlated", drift=0.1, errors="gaussian", coefficient=0.15),
        {"too_few_turns", "upward_drift"},
    ),
    "reversion_and_bounce": (
        mixed("reverting", bounce=0.5, strength=100),
        {"mean_reversion", "too_many_turns"},
    ),
    "autoregressive": (SERIES["autoregressive"], {"too_few_turns"}),
    "moving_average": (SERIES["moving_average"], {"too_many_turns"}),
    "fractional": (SERIES["fractional"], {"too_few_turns"}),
    "antipersistent": (SERIES["antipersistent"], {"too_many_turns"}),
    "reverting": (SERIES["reverting"], {"mean_reversion"}),
    "drifting": (SERIES["drifting"], {"upward_drift"}),
    "trending": (SERIES["trending"], {"too_few_turns"}),
    "fbm0.7": (SERIES["fbm0.7"], {"too_few_turns"}),
    "fbm0.3": (SERIES["fbm0.3"], {"too_many_turns"}),
}
SERIES |= {name: draw for name, (draw, _) in DEPARTURES.items()}


def results(
    name: str, moves: int, paths: int, drift: bool = False, paper_tests: bool = False
) -> Iterator[SeriesResult | None]:
    """None for a series that is too short. With `drift`, each move gains a standard deviation."""
    rng, options = (
        np.random.default_rng([zlib.crc32(name.encode()), moves]),
        AnalysisOptions(allow_drift=drift),
    )
    for _ in range(paths):
        values = SERIES[name](rng, moves + 1, 1.0)
        try:
            yield examine(
                values + drift * np.diff(values).std() * np.arange(moves + 1),
                options,
                paper_tests=paper_tests,
            )
        except InputError:
            yield None


def levels(name: str, moves: int, paths: int, drift: bool = False) -> dict[str, str]:
    p_values: dict[int, list[float]] = {}
    for result in filter(None, results(name, moves, paths, drift)):
        for level, p in enumerate([result.p_value, *(one.verdict_p_value for one in result.levels)]):
            p_values.setdefault(level, []).extend([p] * (p is not None))

    def rates(significance: float) -> list[float]:
        return [100 * np.sum(np.array(p) <= significance) / paths for p in p_values.values() if p] or [0]

    return {
        "As observed": f"{rates(0.05)[0]:.1f}",
        "Levels 0, 1, …": ", ".join(f"{rate:.1f}" for rate in rates(0.05)[1:]),
        "Highest at 1%": f"{max(rates(0.01)):.1f}",
    }


def hurst(name: str, moves: int, paths: int) -> dict[str, str]:
    found, truth = (
        [one.hurst for one in results(name, moves, paths) if one and one.hurst],
        INDICES.get(name, 0.5),
    )
    return {
        "Mean estimate": f"{np.mean([one.estimate for one in found]):.3f}",
        "Covers the truth": f"{100 * sum(one.low <= truth <= one.high for one in found) / paths:.1f}",
        "Mean width": f"{np.mean([one.high - one.low for one in found]):.3f}",
    }


def departures(name: str, moves: int, paths: int) -> dict[str, str]:
    """Of the paths that are rejected. A bounce is nonlinear too, so that kind is not counted against it."""
    truth, counts = DEPARTURES[name][1], Counter[str]()
    for result in filter(None, results(name, moves, paths)):
        if not result.observed.departures:
            continue
        ends = {one.kind: one.ends_at for one in result.headline.extents}
        counts["rejected"] += 1
        counts["first"] += result.observed.departures[0] in truth
        counts["all"] += ends.keys() - ({"nonlinear"} if "bounce" in name else set()) == truth
        counts["ends"] += all(
            kind in ends and (ends[kind] is not None) == kind.endswith("turns") for kind in truth
        )
    shares = (f"{100 * counts[key] / counts['rejected']:.1f}" for key in ("first", "all", "ends"))
    return dict(
        zip(("First is right", "All and no other", "Turns end, and the rest last"), shares, strict=True)
    )


def trust(name: str, moves: int, paths: int) -> dict[str, str]:
    """Of the cells of the paper's tests that have 15 values or more."""
    cells = [
        cell
        for result in filter(None, results(name, moves, paths, paper_tests=True))
        for cell in result.tests
        if cell.test in PAPER_TESTS and cell.n >= 15 and cell.p_value is not None
    ]
    return {
        "Cells trusted": f"{100 * np.mean([cell.trusted for cell in cells]):.1f}",
        "Of those, rejected": f"{100 * np.mean([cell.rejected for cell in cells if cell.trusted]):.1f}",
    }


PARTS = {
    "levels": (levels, MARTINGALES),
    "levels_with_drift": (partial(levels, drift=True), MARTINGALES),
    "hurst": (hurst, (*INDICES, *MARTINGALES)),
    "departures": (departures, DEPARTURES),
    "trust": (trust, MARTINGALES),
}

if __name__ == "__main__":
    if len(sys.argv) < 4 or sys.argv[1] not in PARTS:
        sys.exit(__doc__)
    measure, names = PARTS[sys.argv[1]]
    for number, name in enumerate(sys.argv[4:] or names):
        found = measure(name, int(sys.argv[2]), int(sys.argv[3]))
        if number == 0:
            header("Series", *found)
        row(name, *found.values())
