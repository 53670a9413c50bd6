"""A figure for each kind of experiment, drawn from its CSV file."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from crossingtree.report import naming
from crossingtree.report.captions import percent
from crossingtree.report.experiment_captions import read_labelled
from crossingtree.report.figure_style import line_style, new_figure, save, styled
from crossingtree.report.naming import Scenarios
from crossingtree.report.rate_axes import REFERENCE, REJECTED, curve, finish_rates, legend_below, wrapped
from crossingtree.report.series.figures import draw_tree
from crossingtree.series.examine import examine
from crossingtree.stats.catalogue import LABELS, QV_LABELS

ORIGIN_TESTS = ("chi2", "ks", "joint")
POWER_TESTS = ("chi2", "twos", "ks", "joint", "autocorr")


@styled()
def draw(data: Path, outputs: list[Path], *, kind: str, significance: float, scenarios: Scenarios) -> None:
    save(_FIGURES[kind](read_labelled(data, scenarios), significance), outputs)


def _panels(
    data: pd.DataFrame, keys: list[str], height: float = 2.4
) -> Iterator[tuple[Axes, Any, pd.DataFrame]]:
    """A panel for each group of rows, two abreast."""
    groups = list(data.groupby(keys, sort=False))
    rows, columns = -(-len(groups) // 2), min(len(groups), 2)
    figure = new_figure(0.7 + height * rows)
    for place, (key, group) in enumerate(groups, 1):
        yield figure.add_subplot(rows, columns, place), key, group


def _title(label: str, data: pd.DataFrame) -> str:
    return wrapped(label, 42 if data.scenario.nunique() > 1 else 90)


def _finished(axes: Axes, columns: int = 4) -> Figure:
    figure = axes.get_figure(root=True)
    assert figure is not None
    legend_below(figure, columns)
    return figure


def _zoom(axes: Axes, data: pd.DataFrame, significance: float) -> None:
    """A type 1 error stays near the significance level, where a scale from 0 would hide its differences."""
    low, high = min(data.ci_low.min(), 100 * significance), max(data.ci_high.max(), 100 * significance)
    axes.set_ylim(max(low - 0.3 * (high - low), 0), min(high + 0.1 * (high - low), 102))


def _qv(data: pd.DataFrame, significance: float) -> Figure:
    for axes, (name, dropped), group in _panels(data, ["scenario", "drop_last"]):
        for index, (test, label) in enumerate(QV_LABELS.items()):
            rates = group[group.test == test]
            curve(axes, rates.c, rates, index, label)
        finish_rates(axes, significance, "c (mean observations per increment)", data.ci_high.max())
        _zoom(axes, data, significance)
        axes.set_title(wrapped(name, 42) + "\nwithout the last increment" * dropped)
    return _finished(axes)


def _power(data: pd.DataFrame, significance: float) -> Figure:
    data = data[data.test.isin(POWER_TESTS) & ((data.n_reached > 0) | (data.level == 1))]
    for axes, (name,), group in _panels(data, ["scenario"]):
        for index, test in enumerate(POWER_TESTS):
            rates = group[group.test == test]
            curve(axes, rates.level, rates, index, LABELS[test])
        finish_rates(axes, significance, "Level", data.ci_high.max())
        axes.set_title(_title(name, data))
    return _finished(axes, 3)


def _origins(data: pd.DataFrame, significance: float) -> Figure:
    data = data[data.test.isin(ORIGIN_TESTS) & ((data.n_reached > 0) | (data.level == 1))]
    figure = new_figure(0.5 + 2.3 * data.scenario.nunique())
    grid = figure.subplots(data.scenario.nunique(), len(ORIGIN_TESTS), sharey="row", squeeze=False)
    for row, (name, group) in zip(grid, data.groupby("scenario", sort=False), strict=True):
        for axes, test in zip(row, ORIGIN_TESTS, strict=True):
            for index, (origin, rates) in enumerate(group[group.test == test].groupby("origin", sort=False)):
                curve(axes, rates.level, rates, index, f"Origin {origin}")
            finish_rates(axes, significance, "Level", group.ci_high.max())
            axes.set_title(f"{wrapped(name)}\n{LABELS[test]}" if axes is row[1] else LABELS[test])
    return _finished(axes)


def _permutation(data: pd.DataFrame, significance: float) -> Figure:
    figure = new_figure(1.3 + len(data) * (0.14 + 0.07 * len(naming.lines(max(data.scenario, key=len), 44))))
    axes = figure.subplots()
    for permuted, rates in data.groupby("permuted"):
        y = np.arange(len(rates)) + (0.2 if permuted else -0.2)
        errors = [rates.pct_all - rates.ci_low, rates.ci_high - rates.pct_all]
        label, colour = ("After permuting", "white") if permuted else ("As simulated", "#8c8c8c")
        axes.barh(
            y,
            rates.pct_all,
            0.36,
            xerr=errors,
            color=colour,
            edgecolor="black",
            linewidth=0.6,
            label=label,
            error_kw={"linewidth": 0.8},
        )
    axes.set_yticks(
        range(len(rates)), [f"{wrapped(row.scenario, 44)}\norigin {row.origin}" for row in rates.itertuples()]
    )
    axes.invert_yaxis()
    axes.axvline(
        100 * significance,
        label=f"Significance, {percent(significance)}",
        color="black",
        linestyle="--",
        linewidth=0.8,
    )
    axes.set(xlabel=REJECTED, title=f"The joint test at level {data.level.iloc[0]}")
    return _finished(axes)


def _joint_size(data: pd.DataFrame, significance: float) -> Figure:
    axes = new_figure(3.0).subplots()
    curve(axes, data.length, data, 0, "Joint test, with its 95% interval")
    finish_rates(axes, significance, "Number of subcrossing counts", data.ci_high.max())
    _zoom(axes, data, significance)
    axes.set_ylabel("Null sequences rejected (%)")
    return _finished(axes)


def _passages(data: pd.DataFrame, significance: float) -> Figure:
    subscripts = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
    for axes, (name,), group in _panels(data, ["scenario"], 2.7):
        for index, (after, law) in enumerate(group.groupby("after")):
            look = line_style(index + 1, linestyle="none", fillstyle="none", markeredgewidth=0.7)
            axes.plot(law.x, law.share, label=f"Y{after}".translate(subscripts), **look)
        axes.plot(law.x, law.stationary, color="black", label="Stationary law")
        axes.set(xlabel="Lattice point", ylabel="Probability", title=_title(name, data), ylim=(0, None))
    return _finished(axes, 6)


def _milstein(data: pd.DataFrame, significance: float) -> Figure:
    for axes, (name,), group in _panels(data, ["scenario"]):
        steps, limit, exact = (
            group[group.method == method] for method in ("milstein", "extrapolated", "exact")
        )
        axes.errorbar(
            range(len(steps)),
            steps.delta,
            1.96 * steps.standard_error,
            label="Milstein paths",
            **line_style(0),
        )
        axes.errorbar(
            [len(steps)],
            limit.delta,
            1.96 * limit.standard_error,
            label="Extrapolated",
            **line_style(1, linestyle="none"),
        )
        axes.axhline(exact.delta.iloc[0], label="Exact, from scale and speed", **REFERENCE)
        axes.set_xticks(range(len(steps) + 1), [*(f"{step:g}" for step in steps.step), "0"])
        axes.set(xlabel="Time step", ylabel="δ", title=_title(name, data), xlim=(-0.3, len(steps) + 0.3))
    return _finished(axes)


def _illustration(data: pd.DataFrame, significance: float) -> Figure:
    path, delta = data.set_index("time").value, data.delta.iloc[0]
    options: dict[str, Any] = {"log": False, "significance": significance, "parts": 4, "closure": None}
    return draw_tree(examine(path, delta=delta, origin="zero", burn_in=0, **options))


_FIGURES: dict[str, Callable[[pd.DataFrame, float], Figure]] = {
    "qv": _qv,
    "power": _power,
    "origins": _origins,
    "permutation": _permutation,
    "joint_size": _joint_size,
    "passages": _passages,
    "milstein": _milstein,
    "illustration": _illustration,
}
