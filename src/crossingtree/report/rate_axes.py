"""The curves, panels, scales and legends that the figures of rejection rates share."""

from collections.abc import Collection
from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from crossingtree.inference.rivals import RIVALS
from crossingtree.report import captions
from crossingtree.report.captions import UNTESTED, percent
from crossingtree.report.figure_style import WIDTH, line_style, new_figure
from crossingtree.report.markup import printable
from crossingtree.stats.rates import rests_on_few

REJECTED = "Paths rejected (%)"
FAINT = 0.35  # the opacity of a rate that rests on few tested paths
REFERENCE: dict[str, Any] = {"color": "#777777", "linewidth": 0.8, "linestyle": (0, (6, 2)), "zorder": 1}


def curve(
    axes: Axes,
    x: pd.Series,
    rates: pd.DataFrame,
    index: int,
    label: str,
    *,
    band: bool = True,
    **changes: Any,
) -> None:
    """Rates against x, with their 95% intervals as a band.

    Where no path was tested there is a gap, and where few were the curve is faint.
    """
    look = line_style(index, markersize=4 if len(x) <= 20 else 2.5, clip_on=False, in_layout=False) | changes
    tested, few = rates.n_tested > 0, rests_on_few(rates.n_tested, rates.n_paths)
    if few.any():
        axes.plot(x, rates.pct_all.where(tested), **look, alpha=FAINT)
    axes.plot(x, rates.pct_all.where(tested & ~few), label=label_if(tested.any(), label), **look)
    if band:
        low, high = rates.ci_low.where(tested), rates.ci_high.where(tested)
        axes.fill_between(x, low, high, color=look["color"], alpha=0.13, linewidth=0)


def label_if(tested: bool, label: str) -> str:
    """The label in a legend, which says so if the test ran on no path."""
    return label if tested else f"{label} ({UNTESTED})"


def _entries(axes: Axes) -> dict[str, Artist]:
    """The legend of one panel, by label. It explains faint marks if there are any."""
    handles, labels = axes.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    if any(line.get_alpha() == FAINT for line in axes.lines):
        entries["Faint: few paths tested"] = Line2D([], [], **line_style(0), alpha=FAINT)
    return entries


def finish_rates(axes: Axes, significance: float, xlabel: str, top: float) -> None:
    """Mark the significance, and run the scale from 0 to a little above `top`."""
    axes.axhline(100 * significance, label=f"Significance, {percent(significance)}", **REFERENCE)
    axes.set(xlabel=xlabel, ylim=(0, min(1.08 * max(top, 140 * significance), 102)))
    axes.grid(axis="y")
    axes.set_axisbelow(True)
    if axes.get_xscale() == "linear":
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    label_left(axes, REJECTED)


def label_left(axes: Axes, text: str) -> None:
    if axes.get_subplotspec().is_first_col():  # type: ignore[union-attr]
        axes.set_ylabel(text)


def panels(titles: list[str], entries: list[int], height: float = 2.2) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, two abreast, with room under each for a `legend_under` of that many entries.

    The margins are set in inches, since a layout that Matplotlib works out doubles the cost of a figure.
    """
    heading, columns = "\n".join(map(wrapped, titles)), min(len(entries), 2)
    top = 0.42 + 0.15 * len(heading.splitlines())
    # One more entry may explain faint marks.
    gaps = [0.8 + 0.145 * -(-(max(entries[i : i + 2]) + 1) // 2) for i in range(0, len(entries), 2)]
    gaps[-1] -= 0.25  # no title follows
    heights = [inches for gap in gaps for inches in (height, gap)]
    total = top + sum(heights)
    figure = new_figure(total)
    figure.set_layout_engine(None)
    margins = {"left": 0.6 / WIDTH, "right": 1 - 0.2 / WIDTH, "top": 1 - top / total, "bottom": 0}
    places = figure.add_gridspec(
        len(heights), columns, height_ratios=heights, hspace=0, wspace=0.2, **margins
    )
    figure.suptitle(heading, y=1 - 0.08 / total, fontsize=9)
    return figure, [figure.add_subplot(places[i // 2 * 2, i % 2]) for i in range(len(entries))]


def legend_under(axes: Axes) -> None:
    below = ScaledTranslation(0, -0.42, axes.figure.dpi_scale_trans)
    place: dict[str, Any] = {
        "loc": "upper center",
        "bbox_to_anchor": (0.5, 0),
        "bbox_transform": axes.transAxes + below,
    }
    entries = _entries(axes)
    letters = 54 * axes.get_position().width  # of 7-point type, in each of the two columns
    points = 7 * min(letters / max(map(len, entries)), 1)
    axes.legend(
        entries.values(),
        entries,
        **place,
        ncols=2,
        fontsize=points,
        handlelength=2.6,
        columnspacing=1,
        borderaxespad=0,
    )


def in_legend(test: str, users: Collection[str]) -> str:
    return captions.shortened(captions.test_label(test, users), 24 if test in RIVALS else 18)


def legend_below(figure: Figure, columns: int = 4) -> None:
    """One legend for all the panels."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        for label, handle in _entries(axes).items():
            entries.pop(label, None)  # what every panel has comes last
            entries[label] = handle
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=columns,
        handlelength=2.6,
        columnspacing=1.1,
    )


def wrapped(text: str, width: int = 90) -> str:
    return "\n".join(captions.wrap(captions.shortened(printable(text), 4 * width), width))
