"""Parts that the figures of rejection rates share."""

import textwrap
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from crossingtree.report.captions import percent
from crossingtree.report.style import line_style

REJECTED = "Paths rejected (%)"
REFERENCE: dict[str, Any] = {"color": "#777777", "linewidth": 0.8, "linestyle": (0, (6, 2)), "zorder": 1}


def curve(
    axes: Axes, x: pd.Series, rates: pd.DataFrame, index: int, label: str, *, band: bool = True
) -> None:
    """Rates against x, with their 95% intervals as a band."""
    look = line_style(index, markersize=4 if len(x) <= 20 else 2.5)
    axes.plot(x, rates.pct_all, label=label, clip_on=False, in_layout=False, **look)
    if band:
        axes.fill_between(x, rates.ci_low, rates.ci_high, color=look["color"], alpha=0.13, linewidth=0)


def finish_rates(axes: Axes, significance: float, xlabel: str, top: float) -> None:
    """Mark the significance level, and run the scale from 0 to a little above `top`."""
    axes.axhline(100 * significance, label=f"Significance, {percent(significance)}", **REFERENCE)
    axes.set(xlabel=xlabel, ylim=(0, min(1.08 * max(top, 140 * significance), 102)))
    axes.grid(axis="y")
    axes.set_axisbelow(True)
    if axes.get_xscale() == "linear":
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    if axes.get_subplotspec().is_first_col():  # type: ignore[union-attr]
        axes.set_ylabel(REJECTED)


def legend_below(figure: Figure, columns: int = 4) -> None:
    """One legend for all the panels."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=columns,
        handlelength=2.6,
        columnspacing=1.1,
    )


def wrapped(text: str, width: int = 90) -> str:
    return textwrap.fill(text, width, max_lines=3, placeholder=" …")
