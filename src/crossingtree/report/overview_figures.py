"""Figures of many scenarios: the summary, the verdict, and a sweep's power curves."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from crossingtree.report.captions import METHODS, SYMBOLS, percent
from crossingtree.report.marks import REFERENCE, REJECTED, curve, finish_rates, legend_below
from crossingtree.report.style import line_style, new_figure, save, styled
from crossingtree.stats.catalogue import LABELS, OWN_TESTS
from crossingtree.study.spec.sweep import LENGTHS
from crossingtree.study.store.frames import read_frame


@styled()
def draw_summary(file: Path, outputs: list[Path], *, significance: float) -> None:
    summary = read_frame(file)
    names = list(summary.scenario.unique())
    figure = new_figure(_height(names))
    series = {label: summary[summary.method == method] for method, label in METHODS.items()}
    _dots(figure.subplots(), names, series, significance)
    legend_below(figure)
    save(figure, outputs)


@styled()
def draw_verdict(file: Path, outputs: list[Path], *, significance: float) -> None:
    power = read_frame(file)
    names = list(power.scenario.unique())
    figure = new_figure(_height(names) + 0.2)
    left, right = figure.subplots(1, 2, sharey=True, width_ratios=[3, 2])
    tests = sorted(OWN_TESTS, key=lambda test: test != "verdict")
    _dots(
        left, names, {LABELS[t]: power[(power.test == t) & (power.level == 0)] for t in tests}, significance
    )
    left.set_title("At level 0")
    verdicts = power[(power.test == "verdict") & (power.n_tested > 0)]
    for row in verdicts.itertuples():
        y, shade = names.index(row.scenario), 0.96 - 0.008 * row.pct_all
        right.barh(y, 0.94, 0.92, row.level - 0.47, color=str(shade))
        colour = "white" if shade < 0.5 else "black"
        right.text(
            row.level, y, f"{row.pct_all:.0f}", ha="center", va="center_baseline", size=7, color=colour
        )
    top = max(verdicts.level, default=0)
    right.set(
        title="The verdict by level (% rejected)",
        xlabel="Level",
        xlim=(-0.5, top + 0.5),
        xticks=range(top + 1),
    )
    right.tick_params(length=0)
    right.spines[:].set_visible(False)
    legend_below(figure, 5)
    save(figure, outputs)


def _height(names: list[str]) -> float:
    return min(1.2 + 0.27 * len(names), 150)


def _dots(axes: Axes, names: list[str], series: dict[str, pd.DataFrame], significance: float) -> None:
    """A row for each scenario, and in it a dot with its 95% interval for each series."""
    for index, (label, rates) in enumerate(series.items()):
        y = np.array([names.index(name) for name in rates.scenario]) + 0.7 * (
            (index + 0.5) / len(series) - 0.5
        )
        look = line_style(index, linestyle="none")
        if len(rates):
            axes.plot(rates.pct_all, y, label=label, **look)
            axes.hlines(y, rates.ci_low, rates.ci_high, color=look["color"], linewidth=0.8)
    for row in range(0, len(names), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="#f1f1f1", linewidth=0, zorder=0)
    axes.axvline(100 * significance, label=f"Significance, {percent(significance)}", **REFERENCE)
    axes.set_yticks(
        range(len(names)), [name if len(name) <= 36 else f"{name[:12]}…{name[-22:]}" for name in names]
    )
    axes.tick_params(axis="y", length=0)
    axes.set(xlabel=REJECTED, xlim=(-2, 102), ylim=(len(names) - 0.5, -0.5))


@styled()
def draw_sweep(curves_file: Path, target_file: Path, outputs: list[Path], *, significance: float) -> None:
    curves, target = read_frame(curves_file), read_frame(target_file)
    along, fixed = target.along.iloc[0], list(target.columns[: target.columns.get_loc("method")])
    methods = [method for method in METHODS if method in set(curves.method)]
    places = sorted(set(map(tuple, curves[fixed].to_numpy().tolist())))
    columns = max(4 - len(fixed), 1) if fixed else 3
    figure = new_figure(2.9 + 0.17 * (len(places) + 2) / columns)
    panels = figure.subplots(1, len(methods), sharex=True, sharey=True, squeeze=False)[0]
    for axes, method in zip(panels, methods, strict=True):
        for index, place in enumerate(places):
            rates = curves[(curves.method == method) & (curves[fixed] == place).all(axis=1)].sort_values(
                along
            )
            label = ", ".join(
                f"{SYMBOLS.get(key, key)} = {value:g}" for key, value in zip(fixed, place, strict=True)
            )
            curve(axes, rates[along], rates, index, label or "Power, with its 95% interval")
        goal = target.target_pct.iloc[0]
        axes.axhline(goal, label=f"Target, {goal:g}%", **REFERENCE | {"linestyle": ":", "color": "black"})
        finish_rates(axes, significance, SYMBOLS.get(along, along.capitalize()), 100)
        axes.set_title(METHODS[method])
    panels[0].xaxis.set_major_locator(MaxNLocator(4))
    if along in LENGTHS:
        ticks = np.unique(curves[along])
        ticks = ticks[:: -(-len(ticks) // 4)]
        panels[0].set_xscale("log")
        panels[0].set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        panels[0].xaxis.set_minor_locator(NullLocator())
    legend_below(figure, columns)
    save(figure, outputs)
