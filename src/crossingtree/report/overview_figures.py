"""Figures with a row for each scenario: the summary, the tests as observed, and the verdict."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from crossingtree.report import captions
from crossingtree.report.captions import percent
from crossingtree.report.figure_style import line_style, new_figure, save, styled
from crossingtree.report.rate_axes import FAINT, REFERENCE, REJECTED, label_if, legend_below, wrapped
from crossingtree.stats.catalogue import ADDED_TESTS, LABELS
from crossingtree.stats.rates import rests_on_few
from crossingtree.study.plan.views import Scenarios
from crossingtree.study.store.csv_files import read_frame

MOST_IN_ROW, MOST_PANELS = 6, 3  # more series than that in a row go to another panel
TALLEST = 150  # inches


@styled()
def draw_summary(file: Path, outputs: list[Path], *, scenarios: Scenarios) -> None:
    summary = read_frame(file)
    series = [
        (label, summary[summary.method == key])
        for key, label in captions.method_labels(summary.method).items()
    ]
    save(_dot_plot(series, scenarios), outputs)


@styled()
def draw_observed(file: Path, outputs: list[Path], *, scenarios: Scenarios) -> None:
    users = captions.user_test_names(scenarios)
    series = [
        (captions.test_label(test, users), rates)
        for test, rates in read_frame(file).groupby("test", sort=False)
    ]
    save(_dot_plot(series, scenarios), outputs)


@styled()
def draw_verdict(file: Path, outputs: list[Path], *, scenarios: Scenarios) -> None:
    power, scenarios = read_frame(file), {name: one for name, one in scenarios.items() if one.tree}
    left_out = {*captions.user_test_names(scenarios), *captions.switched_off(scenarios.values())}
    built_in = [test for test in ADDED_TESTS if test not in left_out]
    tests = sorted(built_in, key=lambda test: test != "verdict")
    figure, (left, right) = _rows(scenarios, len(tests), 2, len(tests) + 2)
    series = [(LABELS[test], power[(power.test == test) & (power.level == 0)]) for test in tests]
    _dots(left, scenarios, series, 0)
    left.set_title("At level 0")
    verdicts = power[(power.test == "verdict") & (power.n_tested > 0)]
    top, row = max(verdicts.level, default=0), {name: place for place, name in enumerate(scenarios)}
    rates = np.full((len(row), top + 1), np.nan)
    for cell in verdicts.itertuples():
        rates[row[cell.scenario], cell.level] = cell.pct_all
        colour, points = "white" if cell.pct_all > 58 else "black", 7 if top < 7 else 4.5
        text = f"{cell.pct_all:.0f}{captions.marks(cell)}"
        right.text(
            cell.level, row[cell.scenario], text, ha="center", va="center_baseline", color=colour, size=points
        )
    edges = np.arange(top + 2) - 0.5, np.arange(len(row) + 1) - 0.5
    right.pcolormesh(*edges, rates, cmap="Greys", vmin=-10, vmax=110, edgecolors="white", linewidth=0.5)
    right.set(
        title="The verdict by level (%)",
        xlabel=f"Level\n{captions.FEW}: few tested; blank: {captions.UNTESTED}",
        xticks=range(0, top + 1, 1 + top // 10),
    )
    right.tick_params(length=0)
    right.spines[:].set_visible(False)
    legend_below(figure, 3)
    save(figure, outputs)


def _dot_plot(series: list[tuple[str, pd.DataFrame]], scenarios: Scenarios) -> Figure:
    each = max(MOST_IN_ROW, -(-len(series) // MOST_PANELS))
    each = -(-len(series) // -(-len(series) // each))  # the panels share them evenly
    starts = range(0, len(series), each)
    figure, panels = _rows(scenarios, each, len(starts), len(series))
    for axes, start in zip(panels, starts, strict=True):
        _dots(axes, scenarios, series[start : start + each], start)
    legend_below(figure, 3)
    return figure


def _rows(scenarios: Scenarios, in_row: int, panels: int, entries: int) -> tuple[Figure, list[Axes]]:
    """Panels abreast, with the scenarios down the left, and room for a legend of that many entries."""
    labels = [wrapped(label, 34) for label in captions.scenario_labels(scenarios).values()]
    lines = max(label.count("\n") + 1 for label in labels)
    lane = 0.11 if any(one.baseline for one in scenarios.values()) else 0.065  # inches for each series
    wanted = len(labels) * (0.06 + max(0.13 * lines, lane * in_row))
    figure = new_figure(1.1 + 0.06 * entries + min(max(wanted, 0.7), TALLEST))
    for note in captions.drift_note(scenarios.values()):
        figure.suptitle(note, fontsize=8)
    found = list(figure.subplots(1, panels, squeeze=False)[0])
    for axes in found:
        axes.set(ylim=(len(labels) - 0.5, -0.5), yticks=[])
    found[0].set_yticks(range(len(labels)), labels, size=min(7.5 * TALLEST / wanted, 7.5))
    found[0].tick_params(axis="y", length=0)
    return figure, found


def _dots(axes: Axes, scenarios: Scenarios, series: list[tuple[str, pd.DataFrame]], first: int) -> None:
    """In each row, a dot with its 95% interval for each series, and a hollow one if it is size-adjusted."""
    row = {name: place for place, name in enumerate(scenarios)}
    lane = 0.85 / len(series)
    for index, (label, rates) in enumerate(series):
        rates = rates.assign(y=rates.scenario.map(row) + lane * (index + 0.5) - 0.425)
        look = line_style(first + index, linestyle="none", fillstyle="full")
        tested, few = rates.n_tested > 0, rests_on_few(rates.n_tested, rates.n_paths)
        for y in rates.y[~tested]:
            axes.text(0, y, captions.UNTESTED, color=look["color"], size=5.5, va="center_baseline")
        _intervals(
            axes, rates[tested & ~few], lane, look, label_if(tested.any(), captions.shortened(label, 28))
        )
        if few.any():
            _intervals(axes, rates[few], lane, look | {"alpha": FAINT})
    if any(rates.pct_adjusted.notna().any() for _, rates in series):
        axes.plot([], [], "o", color="#555555", markerfacecolor="white", label="Hollow: size-adjusted")
    for place in range(0, len(row), 2):
        axes.axhspan(place - 0.5, place + 0.5, color="#f1f1f1", linewidth=0, zorder=0, in_layout=False)
    significance = next(iter(scenarios.values())).significance
    axes.axvline(100 * significance, label=f"Significance, {percent(significance)}", **REFERENCE)
    axes.set(xlabel=REJECTED, xlim=(-3, 103), axisbelow=True)
    axes.grid(axis="x")
    axes.tick_params(axis="x", labeltop=len(row) > 30)


def _intervals(axes: Axes, rates: pd.DataFrame, lane: float, look: dict[str, Any], label: str = "") -> None:
    """One series' dots and intervals. An adjusted rate shares the lane, just below its plain rate."""
    shift = 0.22 * lane * rates.pct_adjusted.notna()
    above, below = rates.y - shift, rates.y + shift
    line = {"color": look["color"], "alpha": look.get("alpha"), "linewidth": 0.8, "zorder": 1.5}
    axes.plot(rates.pct_adjusted, below, **look, markerfacecolor="white", markeredgewidth=0.7)
    axes.hlines(below, rates.pct_adjusted_low, rates.pct_adjusted_high, **line)
    axes.plot(rates.pct_all, above, label=label, **look)
    axes.hlines(above, rates.ci_low, rates.ci_high, **line)
