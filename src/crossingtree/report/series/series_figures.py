"""The pictures of an analysis: the Hurst index by scale, the path with its tree, and the p-values."""

from collections.abc import Callable
from functools import partial
from io import BytesIO
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from crossingtree.errors import InputError
from crossingtree.report.figure_style import COLOURS, WIDTH, new_figure, styled
from crossingtree.report.series import readable_units as units
from crossingtree.report.series.readable_durations import Durations
from crossingtree.report.series.series_conclusion import verdict_in_short
from crossingtree.series.analysis_record import Decision, LevelRow, PValueRow, SeriesResult, Sketch
from crossingtree.stats.catalogue import LABELS, TESTS

_BURN_IN, _GREY = "#e8e8e8", "#6b6b6b"
_NOT_REJECTED, _REJECTED, _FIRMLY_REJECTED = "#f3f3f3", "#9ecae1", "#08519c"
_UNTRUSTED: dict[str, Any] = {"facecolor": "white", "edgecolor": "#d9d9d9", "hatch": "////", "linewidth": 0}
# A legend in one line above the axes.
_ABOVE: dict[str, Any] = {"bbox_to_anchor": (0, 1), "ncols": 4, "borderaxespad": 0.2, "columnspacing": 1.2}
_ABOVE |= {"fontsize": 8, "frameon": False, "handlelength": 1.5}


@styled()
def draw_hurst(result: SeriesResult) -> Figure:
    """The index from each level to the next, with its interval, under the verdict as observed."""
    figure = new_figure(3.4)
    _hurst(result, figure.subplots())
    return figure


def _hurst(result: SeriesResult, axes: Axes) -> None:
    """A filled mark is a level that is rejected."""
    levels = [row for row in result.levels if row.hurst is not None]
    axes.set_title(verdict_in_short(result), loc="left", size=9, pad=22 if levels else None)
    axes.set_ylabel("Hurst index, with 95% interval")
    if not levels:
        axes.text(
            0.5, 0.5, "No level is long enough for a Hurst index.", ha="center", transform=axes.transAxes
        )
        axes.set(xticks=[], yticks=[])
        return
    axes.axhline(0.5, color=_GREY, linestyle="--", linewidth=0.8, label="A martingale")
    for rejected, label in ((True, "Verdict rejected"), (False, "Not rejected")):
        if rows := [row for row in levels if bool(row.rejected) == rejected]:
            x, y, high = np.array([(row.level, row.hurst, row.hurst_high) for row in rows]).T
            colour = _FIRMLY_REJECTED if rejected else "black"
            face = colour if rejected else "white"
            axes.errorbar(x, y, high - y, fmt="o", color=colour, mfc=face, capsize=3, label=label)
    axes.update_datalim([(0, 0.4), (0, 0.6)], updatex=False)  # or noise about 0.5 would fill the picture
    axes.margins(y=0.1)
    axes.set_xlim(levels[0].level - 0.5, levels[-1].level + 0.5)
    for height, side, text in ((0.99, "top", "Moves continue"), (0.01, "bottom", "Moves turn back")):
        axes.text(0.01, height, text, va=side, size=8, color=_GREY, transform=axes.transAxes)
    _label_scales(axes, levels[:: -(-len(levels) // max(int(_inches(axes) / 0.5), 1))], result)
    axes.legend(loc="lower left", **_ABOVE)


def _inches(axes: Axes) -> float:
    """The width of the axes, which may be one of several in a user's figure."""
    return axes.bbox.width / axes.figure.dpi


def _label_scales(axes: Axes, levels: list[LevelRow], result: SeriesResult) -> None:
    durations = Durations.of(result)
    labels = [
        f"{row.level}\n{units.number(row.crossing_size)}\n{durations.in_short(row.move_duration)}"
        for row in levels
    ]
    axes.set_xticks([row.level for row in levels], labels)
    size = f"size of a move{' in the log' * result.log}"
    space = " " if _inches(axes) > 4.8 else "\n"
    axes.set_xlabel(f"Level, {size}, and its mean duration{space}in {durations.key}", size=9)


@styled()
def draw_tree(result: SeriesResult) -> Figure:
    """Above, the path and the crossings of its top two levels. Below, each crossing at its starting time,
    joined to its subcrossings, for the levels that are sparse enough to draw."""
    figure = new_figure(5.0)
    _path_and_tree(result, *figure.subplots(2, sharex=True, height_ratios=[3, 2]))
    figure.align_ylabels()
    return figure


def _path_and_tree(result: SeriesResult, path: Axes, tree: Axes | None = None) -> None:
    sketch = result.sketch
    assert sketch is not None, "a result that was read from JSON has no sketch"
    unit = Durations.of(result).unit_for(sketch.series.times[-1])
    _path(path, sketch, unit.length)
    path.set_ylabel("log(value / first value)" if result.log else "Value")
    path.ticklabel_format(axis="y", useOffset=False)
    if tree is not None:
        _tree(tree, sketch, unit.length)
        sizes = [f"{level} ({units.number(result.levels[level].crossing_size)})" for level in sketch.hits]
        tree.set_yticks(list(sketch.hits), sizes)
        tree.set(ylabel="Level (size)", xlim=path.get_xlim())
    lowest = path if tree is None else tree
    lowest.locator_params(axis="x", nbins=6)
    lowest.xaxis.set_major_formatter("{x:,.10g}")
    labels = {"observation": "Observation", "time unit": "Time", "trading day": "Trading days"}
    time = "Trading time" if result.closures.n else "Time"
    lowest.set_xlabel(labels.get(unit.name, f"{time} ({unit.named()})"))


def _path(axes: Axes, sketch: Sketch, scale: float) -> None:
    axes.plot(sketch.series.times / scale, sketch.series.values, color="#999999", linewidth=0.5, label="Path")
    looks = (
        {"color": COLOURS[0], "marker": "s", "markersize": 6, "fillstyle": "none", "linestyle": "--"},
        {"color": COLOURS[1], "marker": "o", "markersize": 3},
    )
    for level, look in zip(sorted(sketch.hits, reverse=True), looks, strict=False):
        times, points = sketch.hits[level]
        axes.plot(times / scale, points, label=f"Level {level} crossings", **look)  # type: ignore[arg-type]
    if sketch.burn_in_ends > 0.002 * sketch.series.times[-1]:
        axes.axvspan(0, sketch.burn_in_ends / scale, color=_BURN_IN, linewidth=0, zorder=0, label="Burn-in")
    axes.margins(x=0.01)
    axes.legend(loc="lower left", **_ABOVE | {"ncols": 4 if _inches(axes) > 4 else 2})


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
def draw_p_values(result: SeriesResult) -> Figure:
    """The p-values of tests by levels. A rejection is shaded and bold, and an untrusted cell is hatched."""
    figure = new_figure(5.0, min(WIDTH, max(5.4, 2.05 + 0.55 * len(result.levels))))
    _p_values(result, figure.subplots())
    return figure


def _p_values(result: SeriesResult, axes: Axes) -> None:
    significance, levels = result.significance, result.levels
    firm = significance / 50
    tests = ["verdict", *sorted(TESTS, key=lambda test: TESTS[test].family != "walk")]
    families = [TESTS[test].family if test in TESTS else test for test in tests]
    breaks = np.cumsum([0, *(a != b for a, b in pairwise(families))])
    heights = dict(zip(tests, np.arange(len(tests)) + 0.35 * breaks, strict=True))

    points = min(7.5, 13.5 * _inches(axes) / (len(levels) + 1))
    for test, decision in result.observed.tests.items():
        _cell(axes, decision, True, (-1, heights[test]), firm, points)
    for row in result.tests:
        _cell(axes, row, row.trusted, (row.level, heights[row.test]), firm, points)
    axes.set(xlim=(-1.5, len(levels) - 0.5), ylim=(max(heights.values()) + 0.5, -0.5), xlabel="Level")
    axes.set_xticks(range(-1, len(levels)), ["As\nobserved", *map(str, range(len(levels)))])
    axes.set_yticks(list(heights.values()), [LABELS[test] for test in tests], size=8)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    keys = {
        _FIRMLY_REJECTED: f"p ≤ {firm:g}",
        _REJECTED: f"p ≤ {significance:g}",
        _NOT_REJECTED: "Not rejected",
    }
    handles = [Patch(color=shade, label=label) for shade, label in keys.items()]
    if not all(row.trusted for row in result.tests):
        handles.append(Patch(label="(Not trusted at this sampling)", **_UNTRUSTED))
    place = {"bbox_to_anchor": (1, 1), "ncols": 4 if _inches(axes) > 4.5 else 2}
    axes.legend(handles=handles, loc="lower right", **_ABOVE | place)


def _cell(
    axes: Axes, found: Decision | PValueRow, trusted: bool, at: tuple[int, float], firm: float, points: float
) -> None:
    """Draw one p-value, in type of so many `points`. At or below `firm` a rejection is shaded darker."""
    p, (x, y), rejected = found.p_value, at, found.rejected and trusted
    shade = _NOT_REJECTED
    if p is not None:
        if rejected:
            shade = _FIRMLY_REJECTED if p <= firm else _REJECTED
        look = {"color": shade, "linewidth": 0} if trusted else _UNTRUSTED
        axes.add_patch(Rectangle((x - 0.47, y - 0.46), 0.94, 0.92, **look))
    axes.text(
        x,
        y,
        units.bracketed(units.p_value(p), trusted),
        ha="center",
        va="center_baseline",
        size=points,
        color="white" if shade == _FIRMLY_REJECTED else "black" if trusted else _GREY,
        weight="bold" if rejected else "normal",
        in_layout=False,
    )


FIGURES = {"hurst": draw_hurst, "tree": draw_tree, "pvalues": draw_p_values}
_INTO_AXES: dict[str, Callable[..., None]] = {"hurst": _hurst, "tree": _path_and_tree, "pvalues": _p_values}


def plot(result: SeriesResult, name: str, ax: Any = None) -> Figure:
    """One of `FIGURES`, ready for a notebook to show; or drawn into a user's axes, in the user's style."""
    if name not in FIGURES:
        raise InputError(f"figure must be one of {', '.join(FIGURES)}, not {name!r}")
    if ax is not None:
        given = list(np.ravel(ax))
        if not (0 < len(given) <= 1 + (name == "tree") and all(isinstance(one, Axes) for one in given)):
            raise InputError(f"ax must be one Matplotlib Axes{', or a pair of them' * (name == 'tree')}")
        _INTO_AXES[name](result, *given)
        return given[0].get_figure(root=True)
    figure = FIGURES[name](result)
    # A notebook learns to show figures only when pyplot is first used, and this package never uses it.
    figure._repr_png_ = partial(as_png, figure)  # type: ignore[attr-defined]
    return figure


@styled()
def as_png(figure: Figure) -> bytes:
    figure.savefig(stream := BytesIO(), format="png", dpi=110)
    return stream.getvalue()
