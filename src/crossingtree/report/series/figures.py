"""The two pictures of an analysis: the path with its tree, and the p-values."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from crossingtree.public.result import Analysis, sketch_of
from crossingtree.report.series import units
from crossingtree.report.style import COLOURS, WIDTH, new_figure, styled
from crossingtree.series.sketch import Sketch
from crossingtree.stats.catalogue import LABELS, TESTS

_BURN_IN = "#e8e8e8"
_NOT_REJECTED, _REJECTED, _FIRMLY_REJECTED = "#f3f3f3", "#9ecae1", "#08519c"


@styled()
def draw_tree(analysis: Analysis) -> Figure:
    """Above, the path and the crossings of its top two levels. Below, each crossing at its starting time,
    joined to its subcrossings, for the levels that are sparse enough to draw."""
    record, sketch = analysis.to_dict(), sketch_of(analysis)
    unit, scale = units.time_unit(sketch.path.times[-1] or 1.0, record["time_unit"])
    figure = new_figure(5.0)
    path, tree = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    _path(path, sketch, scale)
    _tree(tree, sketch, scale)
    path.set_ylabel("log(value / first value)" if record["log"] else "Value")
    path.ticklabel_format(axis="y", useOffset=False)
    sizes = [units.number(record["levels"][level]["size"]) for level in sketch.hits]
    tree.set_yticks(list(sketch.hits), [f"{n} ({size})" for n, size in zip(sketch.hits, sizes, strict=True)])
    tree.set_ylabel("Level (size)")
    tree.locator_params(axis="x", nbins=6)
    tree.xaxis.set_major_formatter("{x:,.10g}")
    labels = {"observations": "Observation", "time units": "Time"}
    tree.set_xlabel(labels.get(unit, f"{'Trading time' if record['closures']['n'] else 'Time'} ({unit})"))
    figure.align_ylabels()
    return figure


def _path(axes: Axes, sketch: Sketch, scale: float) -> None:
    axes.plot(sketch.path.times / scale, sketch.path.values, color="#999999", linewidth=0.5, label="Path")
    looks = (
        {"color": COLOURS[0], "marker": "s", "markersize": 6, "fillstyle": "none", "linestyle": "--"},
        {"color": COLOURS[1], "marker": "o", "markersize": 3},
    )
    for level, look in zip(sorted(sketch.hits, reverse=True), looks, strict=False):
        times, points = sketch.hits[level]
        axes.plot(times / scale, points, label=f"Level {level} crossings", **look)  # type: ignore[arg-type]
    if sketch.burn_in_ends > 0.002 * sketch.path.times[-1]:
        axes.axvspan(0, sketch.burn_in_ends / scale, color=_BURN_IN, linewidth=0, zorder=0, label="Burn-in")
    axes.margins(x=0.01)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderaxespad=0.2, columnspacing=1.2)


def _tree(axes: Axes, sketch: Sketch, scale: float) -> None:
    if not sketch.hits:
        axes.text(
            0.5, 0.5, "Every level has too many crossings to draw.", ha="center", transform=axes.transAxes
        )
        return
    for level, hits in sketch.hits.items():
        starts, parents = hits.times[:-1] / scale, sketch.parents[level]
        size = float(np.clip(30 / np.sqrt(len(starts)), 1.2, 4))
        axes.plot(starts, np.full(len(starts), level), "o", color="black", markersize=size, markeredgewidth=0)
        edges = [
            [(start, level), (sketch.hits[level + 1].times[parent] / scale, level + 1)]
            for start, parent in zip(starts, parents, strict=True)
            if parent >= 0
        ]
        axes.add_collection(LineCollection(edges, color="#444444", linewidth=size / 6))
    axes.set_ylim(min(sketch.hits) - 0.3, max(sketch.hits) + 0.3)


@styled()
def draw_p_values(analysis: Analysis) -> Figure:
    """A grid of tests by levels, in which a rejection is both shaded and bold."""
    record = analysis.to_dict()
    significance, levels = record["significance"], record["levels"]
    firm = significance / 50
    tests = ["verdict", *sorted(TESTS, key=lambda test: TESTS[test].family != "walk")]
    families = [TESTS[test].family if test in TESTS else test for test in tests]
    breaks = np.cumsum([0, *(a != b for a, b in pairwise(families))])
    heights = dict(zip(tests, np.arange(len(tests)) + 0.35 * breaks, strict=True))

    figure = new_figure(5.0, min(WIDTH, max(4.6, 1.5 + 0.55 * len(levels))))
    axes = figure.subplots()
    for row in record["tests"]:
        p, x, y = row["p_value"], row["level"], heights[row["test"]]
        shade = _NOT_REJECTED if not row["rejected"] else _FIRMLY_REJECTED if p <= firm else _REJECTED
        if p is not None:
            axes.add_patch(Rectangle((x - 0.47, y - 0.46), 0.94, 0.92, color=shade, linewidth=0))
        axes.text(
            x,
            y,
            units.p_value(p),
            ha="center",
            va="center_baseline",
            size=min(7.5, 78 / len(levels)),
            color="white" if shade == _FIRMLY_REJECTED else "black",
            weight="bold" if row["rejected"] else "normal",
            in_layout=False,
        )
    axes.set(xlim=(-0.5, len(levels) - 0.5), ylim=(max(heights.values()) + 0.5, -0.5), xlabel="Level")
    axes.set_xticks(range(len(levels)))
    axes.set_yticks(list(heights.values()), [LABELS[test] for test in tests])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    keys = {
        _FIRMLY_REJECTED: f"p ≤ {firm:g}",
        _REJECTED: f"p ≤ {significance:g}",
        _NOT_REJECTED: "Not rejected",
    }
    handles = [Patch(color=shade, label=label) for shade, label in keys.items()]
    axes.legend(handles=handles, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0.2)
    return figure
