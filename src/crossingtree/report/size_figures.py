"""Tests across significance levels: the p-value plot and size–power curve of Davidson and MacKinnon (1998).

Each is drawn from a scenario's sums: those as observed, and those by level if it has a tree.
"""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from crossingtree.report import captions, naming
from crossingtree.report.figure_style import line_style, save, styled
from crossingtree.report.naming import About
from crossingtree.report.rate_axes import REFERENCE, REJECTED, in_legend, label_left, legend_under, panels
from crossingtree.report.scenario_figures import FAMILIES
from crossingtree.stats.catalogue import PAPER_TESTS, WALK_TESTS
from crossingtree.stats.rates import percentages, significances_with
from crossingtree.study.store.csv_files import read_frame

Key = tuple[str, int | None]  # a test and its level, which is None as observed


@styled()
def draw_p_values(sums: list[Path], outputs: list[Path], *, scenario: About) -> None:
    """The share of the paths tested that each test rejects, against the nominal significance."""
    rows, nominal, end = (
        _tested(sums),
        100 * np.array(significances_with(scenario["significance"])),
        _end(scenario),
    )
    groups, paths = _groups(rows, scenario, 1), scenario["paths"]
    band = [percentages(level / 100 * paths, paths, paths) for level in nominal]
    figure, each = panels([captions.title(scenario)], [len(keys) + 2 for keys in groups.values()])
    for axes, (title, keys) in zip(each, groups.items(), strict=True):
        sizes = {key: 100 * rows[key].rejections / rows[key].n_tested for key in keys}
        _curves(axes, {key: (nominal, size) for key, size in sizes.items()}, end)
        axes.plot([0, 100], [0, 100], label="Exact size", **REFERENCE)
        low, high = ([one[side] for one in band] for side in ("ci_low", "ci_high"))
        axes.fill_between(
            nominal, low, high, color="#e6e6e6", linewidth=0, zorder=0, label="Monte Carlo error"
        )
        top = max([1.5 * end, *(1.05 * np.interp(end, nominal, size) for size in sizes.values())])
        axes.set(title=title, xlabel="Nominal significance (%)", xlim=(0, end), ylim=(0, min(top, 102)))
        label_left(axes, "Tested paths rejected (%)")
        legend_under(axes)
    save(figure, outputs)


@styled()
def draw_size_power(
    sums: list[Path], baseline_sums: list[Path], outputs: list[Path], *, scenario: About, baseline: About
) -> None:
    """Power against the baseline's size. The paper's tests are shown at the level of their best cell."""
    nulls, end = _tested(baseline_sums), _end(baseline)
    rows = {key: row for key, row in _tested(sums).items() if key in nulls}
    cells = [row for row in rows.values() if row.test in PAPER_TESTS]
    groups = _groups(rows, scenario, max(cells, key=lambda row: row.pct_all).level if cells else 1)
    titles = [captions.title(scenario), f"Baseline: {captions.title(baseline)}"]
    figure, each = panels(titles, [len(keys) + 2 for keys in groups.values()])
    for axes, (title, keys) in zip(each, groups.items(), strict=True):
        sizes = {key: 100 * nulls[key].rejections / nulls[key].n_tested for key in keys}
        powers = {key: 100 * rows[key].rejections / rows[key].n_paths for key in keys}
        _curves(axes, {key: (sizes[key], powers[key]) for key in keys}, end)
        axes.plot([0, 100], [0, 100], label="Power = size", **REFERENCE)
        significance = scenario["significance"]
        label = f"Size {captions.percent(significance)}"
        axes.axvline(100 * significance, label=label, color="#999999", linewidth=0.6, zorder=1)
        axes.set(title=title, xlabel="Size on the baseline (%)", xlim=(0, end), ylim=(0, 102))
        label_left(axes, REJECTED)
        legend_under(axes)
    save(figure, outputs)


def _tested(sums: list[Path]) -> dict[Key, Any]:
    rows = (row for file in sums for row in read_frame(file).itertuples() if row.n_tested)
    return {(row.test, getattr(row, "level", None)): row for row in rows}


def _groups(rows: dict[Key, Any], scenario: About, level: int) -> dict[str, list[Key]]:
    """The panels that have a curve. The first is always there."""
    walk = ["verdict", *WALK_TESTS, *naming.own_tests(scenario, "walk")]
    wanted: dict[str, list[Key]] = {"Tests of the walk at level 0": [(test, 0) for test in walk]}
    wanted |= {f"{title} at level {level}": [(t, level) for t in tests] for title, tests in FAMILIES.items()}
    found = {title: [key for key in keys if key in rows] for title, keys in wanted.items()}
    observed = {"Tests as observed": [key for key in rows if key[1] is None]}
    return observed | {title: keys for title, keys in found.items() if keys}


def _end(null: About) -> float:
    """Of the axis of sizes, in percent: well past the study's significance, and past a few paths."""
    return 100 * min(max(4 * null["significance"], 10 / null["paths"]), 1)


def _curves(axes: Axes, curves: dict[Key, tuple[np.ndarray, np.ndarray]], end: float) -> None:
    for index, ((test, _), (x, y)) in enumerate(curves.items()):
        places = end * (np.arange(3) + (index + 0.5) / len(curves)) / 3  # each curve's marks are elsewhere
        marked = np.minimum(np.searchsorted(x, places), len(x) - 1).tolist()
        axes.plot(x, y, label=in_legend(test), **line_style(index, markevery=marked, markersize=3.5))
    axes.grid(axis="y")
    axes.set_axisbelow(True)
