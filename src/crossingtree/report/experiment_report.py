"""The figure and the caption of each kind of experiment, both made from its CSV file."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from crossingtree.report import captions
from crossingtree.report.captions import percent, scenario_labels
from crossingtree.report.figure_style import line_style, new_figure, save, styled
from crossingtree.report.rate_axes import REFERENCE, REJECTED, curve, finish_rates, legend_below, wrapped
from crossingtree.report.series.series_figures import draw_tree
from crossingtree.stats.catalogue import LABELS, QV_LABELS
from crossingtree.study.plan.views import Scenarios
from crossingtree.study.results import highlights
from crossingtree.study.store.csv_files import read_frame

ORIGIN_TESTS = ("chi2", "ks", "joint")
POWER_TESTS = ("chi2", "twos", "ks", "joint", "autocorr")


@styled()
def draw(data: Path, outputs: list[Path], *, kind: str, significance: float, scenarios: Scenarios) -> None:
    save(_KINDS[kind].draw(_read_labelled(data, scenarios), significance), outputs)


def caption(data: Path, kind: str, scenarios: Scenarios) -> str:
    return _KINDS[kind].caption(_read_labelled(data, scenarios))


def _read_labelled(file: Path, scenarios: Scenarios) -> pd.DataFrame:
    """An experiment's results, with each scenario's description in place of its name."""
    data = read_frame(file)
    return data.assign(scenario=data.scenario.map(scenario_labels(scenarios))) if scenarios else data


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
    """Narrow the scale, since one from 0 would hide the differences between sizes."""
    low, high = min(data.ci_low.min(), 100 * significance), max(data.ci_high.max(), 100 * significance)
    axes.set_ylim(max(low - 0.3 * (high - low), 0), min(high + 0.1 * (high - low), 102))


def _best(rates: pd.DataFrame) -> str:
    best = highlights.best_paper_cell(rates)
    if best is None:
        return "nothing, as they tested no path"
    return f"{_percent(best)} ({LABELS[best.test]}, level {best.level})"


def _percent(row: Any) -> str:
    if not row.n_tested:
        return captions.UNTESTED
    return f"{row.pct_all:.1f}%" + f" (only {row.n_tested} tested)" * bool(captions.marks(row))


def _draw_qv(data: pd.DataFrame, significance: float) -> Figure:
    for axes, (name, dropped), group in _panels(data, ["scenario", "drop_last"]):
        for index, (test, label) in enumerate(QV_LABELS.items()):
            rates = group[group.test == test]
            curve(axes, rates.c, rates, index, label)
        finish_rates(axes, significance, "c (mean observations per increment)", data.ci_high.max())
        _zoom(axes, data, significance)
        axes.set_title(wrapped(name, 42) + "\nwithout the last increment" * dropped)
    return _finished(axes)


def _caption_qv(data: pd.DataFrame) -> str:
    parts = ["Rejection by the quadratic-variation tests against c, with 95% bands."]
    for (name, dropped), group in data.groupby(["scenario", "drop_last"], sort=False):
        ranges = ", ".join(
            f"{QV_LABELS[test]} {rates.min():.1f}–{rates.max():.1f}%"
            for test, rates in group[group.n_tested > 0].groupby("test", sort=False).pct_all
        )
        which = " without its last increment" if dropped else ""
        parts.append(f"{name}{which} ({group.n_paths.max():,} paths): {ranges or captions.UNTESTED}.")
        if len(sparse := group.c[2 * group.n_tested < group.n_paths]):
            parts.append(f"From c = {sparse.min()}, most have too few increments to be tested.")
    return " ".join(parts)


def _draw_power(data: pd.DataFrame, significance: float) -> Figure:
    data = data[data.test.isin(POWER_TESTS) & ((data.n_reached > 0) | (data.level == 1))]
    for axes, (name,), group in _panels(data, ["scenario"]):
        for index, test in enumerate(POWER_TESTS):
            rates = group[group.test == test]
            curve(axes, rates.level, rates, index, LABELS[test])
        finish_rates(axes, significance, "Level", data.ci_high.max())
        axes.set_title(_title(name, data))
    return _finished(axes, 3)


def _caption_power(data: pd.DataFrame) -> str:
    parts = [
        f"{name} ({group.n_paths.max():,} paths): the best of the paper's tests rejects {_best(group)}."
        for name, group in data.groupby("scenario", sort=False)
    ]
    return " ".join(["Rejection by level, with 95% bands.", *parts])


def _draw_origins(data: pd.DataFrame, significance: float) -> Figure:
    data = data[data.test.isin(ORIGIN_TESTS) & ((data.n_reached > 0) | (data.level == 1))]
    figure = new_figure(0.5 + 2.3 * data.scenario.nunique())
    rows = figure.subplots(data.scenario.nunique(), len(ORIGIN_TESTS), sharey="row", squeeze=False)
    for row, (name, group) in zip(rows, data.groupby("scenario", sort=False), strict=True):
        for axes, test in zip(row, ORIGIN_TESTS, strict=True):
            for index, (origin, rates) in enumerate(group[group.test == test].groupby("origin", sort=False)):
                curve(axes, rates.level, rates, index, f"Origin {origin}")
            finish_rates(axes, significance, "Level", group.ci_high.max())
            axes.set_title(f"{wrapped(name)}\n{LABELS[test]}" if axes is row[1] else LABELS[test])
    return _finished(axes)


def _caption_origins(data: pd.DataFrame) -> str:
    parts = ["The same walks under each origin, with 95% bands. The best of the paper's tests rejects,"]
    for name, group in data.groupby("scenario", sort=False):
        each = (f"{_best(rates)} with {origin}" for origin, rates in group.groupby("origin", sort=False))
        parts.append(f"for {name}: {', '.join(each)};")
    return " ".join(parts).removesuffix(";") + "."


def _draw_permutation(data: pd.DataFrame, significance: float) -> Figure:
    figure = new_figure(1.3 + len(data) * (0.14 + 0.07 * len(captions.wrap(max(data.scenario, key=len), 44))))
    axes = figure.subplots()
    for permuted, rates in data.groupby("permuted"):
        y = np.arange(len(rates)) + (0.2 if permuted else -0.2)
        shown = rates.pct_all.where(rates.n_tested > 0)
        errors = [shown - rates.ci_low, rates.ci_high - shown]
        label, colour = ("After permuting", "white") if permuted else ("As simulated", "#8c8c8c")
        axes.barh(
            y,
            shown,
            0.36,
            xerr=errors,
            color=colour,
            edgecolor="black",
            linewidth=0.6,
            label=label,
            error_kw={"linewidth": 0.8},
        )
        for place, row in zip(y, rates.itertuples(), strict=True):
            if not row.n_tested or captions.marks(row):
                words = f"only {row.n_tested} tested" if row.n_tested else captions.UNTESTED
                axes.text(row.ci_high * bool(row.n_tested), place, f" {words}", size=7, va="center")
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


def _caption_permutation(data: pd.DataFrame) -> str:
    parts = [
        f"{name}, with origin {origin}, from {_percent(pair.iloc[0])} to {_percent(pair.iloc[1])}"
        for (name, origin), pair in data.groupby(["scenario", "origin"], sort=False)
    ]
    return (
        "Permuting the subcrossing counts keeps their distribution and removes their dependence. The joint "
        f"test's rate goes: {'; '.join(parts)}."
    )


def _draw_joint_size(data: pd.DataFrame, significance: float) -> Figure:
    axes = new_figure(3.0).subplots()
    curve(axes, data.length, data, 0, "Joint test, with its 95% interval")
    finish_rates(axes, significance, "Number of subcrossing counts", data.ci_high.max())
    _zoom(axes, data, significance)
    axes.set_ylabel("Null sequences rejected (%)")
    return _finished(axes)


def _caption_joint_size(data: pd.DataFrame) -> str:
    worst = data.loc[data.pct_all.idxmax()]
    return (
        f"The joint test's type 1 error, from {data.n_paths.max():,} null sequences of each length. It runs "
        f"from {data.pct_all.min():.2f}% to {worst.pct_all:.2f}%, with the largest at length "
        f"{worst.length:.0f}."
    )


def _draw_chain_laws(data: pd.DataFrame, significance: float) -> Figure:
    subscripts = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
    for axes, (name,), group in _panels(data, ["scenario"], 2.7):
        for index, (after, law) in enumerate(group.groupby("after")):
            look = line_style(index + 1, linestyle="none", fillstyle="none", markeredgewidth=0.7)
            axes.plot(law.x, law.share, label=f"Y{after}".translate(subscripts), **look)
        axes.plot(law.x, law.stationary, color="black", label="Stationary law")
        axes.set(xlabel="Lattice point", ylabel="Probability", title=_title(name, data), ylim=(0, None))
    return _finished(axes, 6)


def _caption_chain_laws(data: pd.DataFrame) -> str:
    parts = ["The law of the lattice point after k crossings, beside the chain's stationary law."]
    for name, group in data.groupby("scenario", sort=False):
        gaps = highlights.gaps_from_stationary(group)
        each = ", ".join(f"{gap:.4f} at k = {after}" for after, gap in gaps.items())
        parts.append(f"{name} ({group.n_paths.max():,} chains): the largest gap is {each}.")
    return " ".join(parts)


def _draw_milstein(data: pd.DataFrame, significance: float) -> Figure:
    for axes, (name,), group in _panels(highlights.with_margins(data), ["scenario"]):
        steps, limit, exact = (
            group[group.method == method] for method in ("milstein", "extrapolated", "exact")
        )
        axes.errorbar(
            range(len(steps)),
            steps.delta,
            steps.margin,
            label="Milstein paths",
            **line_style(0),
        )
        axes.errorbar(
            [len(steps)],
            limit.delta,
            limit.margin,
            label="Extrapolated",
            **line_style(1, linestyle="none"),
        )
        axes.axhline(exact.delta.iloc[0], label="Exact, from scale and speed", **REFERENCE)
        axes.set_xticks(range(len(steps) + 1), [*(f"{step:g}" for step in steps.step), "0"])
        axes.set(xlabel="Time step", ylabel="δ", title=_title(name, data), xlim=(-0.3, len(steps) + 0.3))
    return _finished(axes)


def _caption_milstein(data: pd.DataFrame) -> str:
    parts = ["δ estimated on Milstein paths and extrapolated to a step of 0, with 95% intervals."]
    for name, group in data.groupby("scenario", sort=False):
        *_, finest, limit, exact = highlights.with_margins(group).itertuples()
        extrapolated = "none" if pd.isna(limit.delta) else f"{limit.delta:.5f} ± {limit.margin:.5f}"
        parts.append(
            f"{name}: step {finest.step:g} gives {finest.delta:.5f}, the extrapolation gives "
            f"{extrapolated}, and the exact value is {exact.delta:.7f}."
        )
    return " ".join(parts)


def _draw_illustration(data: pd.DataFrame, significance: float) -> Figure:
    return draw_tree(highlights.illustrated_tree(data, significance))


def _caption_illustration(data: pd.DataFrame) -> str:
    return (
        f"A Brownian path and its crossing tree, with δ = {data.delta.iloc[0]:g}. Below, each crossing "
        "stands at its starting time and is joined to its subcrossings."
    )


class _Presentation(NamedTuple):
    draw: Callable[[pd.DataFrame, float], Figure]
    caption: Callable[[pd.DataFrame], str]


# By the `kind` in the study file.
_KINDS = {
    "qv": _Presentation(_draw_qv, _caption_qv),
    "power": _Presentation(_draw_power, _caption_power),
    "origins": _Presentation(_draw_origins, _caption_origins),
    "permutation": _Presentation(_draw_permutation, _caption_permutation),
    "joint_size": _Presentation(_draw_joint_size, _caption_joint_size),
    "passages": _Presentation(_draw_chain_laws, _caption_chain_laws),
    "milstein": _Presentation(_draw_milstein, _caption_milstein),
    "illustration": _Presentation(_draw_illustration, _caption_illustration),
}
