"""The curves, panels, scales and legends that the figures of rejection rates share."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from crossingtree.report import captions
from crossingtree.report.captions import percent
from crossingtree.report.figure_style import WIDTH, line_style, new_figure
from crossingtree.report.markup import printable

REJECTED = "Paths rejected (%)"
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
    """Rates against x, with their 95% intervals as a band."""
    look = line_style(index, markersize=4 if len(x) <= 20 else 2.5) | changes
    axes.plot(x, rates.pct_all, label=label, clip_on=False, in_layout=False, **look)
    if band:
        axes.fill_between(x, rates.ci_low, rates.ci_high, color=look["color"], alpha=0.13, linewidth=0)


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
    gaps = [0.8 + 0.145 * -(-max(entries[i : i + 2]) // 2) for i in range(0, len(entries), 2)]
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
    axes.legend(**place, ncols=2, fontsize=7, handlelength=2.6, columnspacing=1, borderaxespad=0)


def in_legend(test: str) -> str:
    return captions.shortened(captions.test_label(test), 18)


def legend_below(figure: Figure, columns: int = 4) -> None:
    """One legend for all the panels."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        for label, handle in zip(labels, handles, strict=True):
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
