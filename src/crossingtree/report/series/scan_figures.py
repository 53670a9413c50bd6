"""The picture of a scan: p-values through time for one series, and a heat map or a dot plot for many."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, NullLocator

from crossingtree.errors import InputError
from crossingtree.report.figure_style import new_figure, styled
from crossingtree.report.markup import printable
from crossingtree.report.series.scan_sentences import OVERLAP
from crossingtree.series.batch_verdicts import SIGNIFICANCE, is_rejected

_PERCENT = f"{SIGNIFICANCE:.0%}"
# By grade: a window's label, its colour and its marker.
_GRADES = ("Not rejected", f"Rejected at {_PERCENT}", "Rejected after Holm", "Suspect", "No verdict")
_COLOURS, _MARKERS = ("#dcdcdc", "#7db8dc", "#08306b", "#d55e00", "#f6d9a8"), "osDX"
_SUSPECT, _UNTESTED = 3, 4
_FLOOR = 1e-6  # smaller p-values are drawn here
_MOST_LABELS, _LONGEST_NAME = 40, 28
_NEEDED = {"series", "start", "end", "p_value", "p_adjusted", "tested"}


@styled()
def draw_scan(frame: pd.DataFrame, axes: Axes | None = None) -> Figure:
    """Draw the rows of a scan, or any choice of them, into a new figure or the given axes."""
    if not isinstance(frame, pd.DataFrame) or not set(frame.columns) >= _NEEDED or frame.empty:
        raise InputError("plot_scan needs the frame that scan returned, or some of its rows")
    codes, names = pd.factorize(frame["series"], use_na_sentinel=False)
    p_values = frame["p_value"].to_numpy(float)
    grades = is_rejected(p_values).astype(int) + is_rejected(frame["p_adjusted"].to_numpy(float))
    grades = np.select([np.isnan(p_values), frame.get("suspect", False)], [_UNTESTED, _SUSPECT], grades)
    rows = pd.DataFrame({"row": codes, "p": p_values, "grade": grades})
    labels = [_label(name) for name in names]
    if axes is None:
        height = 3.0 if len(names) == 1 < len(frame) else 1.4 + 0.17 * min(len(names), _MOST_LABELS)
        axes = new_figure(height).subplots()
    title = f"The verdict on the {' and the '.join(frame['tested'].unique())}"
    if len(names) == len(frame):
        _dots(axes, rows, labels)
    else:
        starts, ends, kind = _positions(frame, codes)
        rows = rows.assign(start=starts, end=ends).dropna(subset="end").sort_values(["row", "end"])
        rows["before"] = rows.groupby("row")["end"].shift()
        if len(names) == 1:
            _through_time(axes, rows)
            if labels[0] != "0":  # which is what pandas calls a Series without a name
                title = f"{labels[0]}: t{title[1:]}"
        else:
            _heat_map(axes, rows, labels)
        if kind == "dates":
            axes.xaxis.set_major_locator(locator := AutoDateLocator())
            axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
        overlaps = kind != "numbered" and (rows["start"] < rows["before"]).any()
        along = "Window" if kind == "numbered" else "End of the window"
        axes.set_xlabel(along + f"\n{OVERLAP}" * int(overlaps))
    axes.set_title(title, loc="left", pad=20, parse_math=False)
    figure = axes.get_figure(root=True)
    assert figure is not None
    return figure


def _through_time(axes: Axes, rows: pd.DataFrame) -> None:
    shown = rows["p"].clip(lower=_FLOOR)
    axes.plot(rows["end"], shown, color="#6b6b6b", linewidth=0.7)
    axes.axhline(SIGNIFICANCE, color="black", linestyle="--", linewidth=0.8)
    _marks(axes, rows["end"], shown, rows["grade"])
    axes.set(
        yscale="log", ylim=(min(shown.min(), 0.01) / 2 if shown.count() else 0.005, 1.5), ylabel="p-value"
    )
    _plain_p_values(axes.yaxis)


def _dots(axes: Axes, rows: pd.DataFrame, labels: list[str]) -> None:
    """A row for each series, smallest p-value first."""
    shown = rows.sort_values("p", kind="stable").head(_MOST_LABELS).reset_index(drop=True)
    p_values = shown["p"].clip(lower=_FLOOR)
    axes.axvline(SIGNIFICANCE, color="black", linestyle="--", linewidth=0.8)
    _marks(axes, p_values, shown.index.to_series(), shown["grade"])
    names = [
        labels[row] + " (no verdict)" * (grade == _UNTESTED)
        for row, grade in zip(shown["row"], shown["grade"], strict=True)
    ]
    axes.set_yticks(shown.index, names, parse_math=False)
    least = min(p_values.min(), 0.01) if p_values.count() else 0.01
    axes.set(xscale="log", xlim=(least / 2, 1.5), ylim=(len(shown) - 0.5, -0.5), axisbelow=True)
    axes.set_xlabel("p-value" + f": the {len(shown)} smallest of {len(rows):,}" * (len(rows) > len(shown)))
    axes.grid(axis="y")
    _plain_p_values(axes.xaxis)


def _marks(axes: Axes, x: pd.Series, y: pd.Series, grades: pd.Series) -> None:
    is_dense = len(x) > 150
    for grade, marker in enumerate(_MARKERS):
        chosen = grades == grade
        if chosen.any() and not (is_dense and grade == 0):  # the line is enough for those
            look: dict[str, Any] = {
                "ms": 2.5 if is_dense else 4.5,
                "mec": "#444444",
                "mew": 0.0 if is_dense else 0.4,
            }
            axes.plot(x[chosen], y[chosen], marker, color=_COLOURS[grade], label=_GRADES[grade], **look)
    if handles := axes.get_legend_handles_labels()[0]:
        _legend(axes, handles)


def _heat_map(axes: Axes, rows: pd.DataFrame, labels: list[str]) -> None:
    """A cell ends with its window, and reaches back one step."""
    ends = rows["end"]
    step = (ends - rows["before"]).groupby(rows["row"]).transform("median")
    left = rows["before"].fillna(np.fmax(rows["start"], ends - step))
    left = np.fmax(left, rows["start"] - step.fillna(0))  # not across a long halt
    half = 0.45 if len(labels) <= _MOST_LABELS else 0.5
    low, high = rows["row"] - half, rows["row"] + half
    corners = np.array([[left, low], [ends, low], [ends, high], [left, high]]).transpose(2, 0, 1)
    colours = to_rgba_array(_COLOURS)[rows["grade"]]
    cells = PolyCollection(corners, facecolors=colours, linewidths=0, antialiased=False)  # type: ignore[arg-type]
    cells.set_rasterized(len(rows) > 5000)
    axes.add_collection(cells)
    axes.margins(x=0)
    axes.autoscale_view()
    axes.set_ylim(len(labels) - 0.5, -0.5)
    every = -(-len(labels) // _MOST_LABELS)
    axes.set_yticks(range(0, len(labels), every), labels[::every], parse_math=False)
    if every > 1:
        axes.set_ylabel(f"{len(labels):,} series, of which one in {every} is named")
    shown = sorted({0, 1, 2, *rows["grade"]})
    _legend(axes, [Patch(color=_COLOURS[grade], label=_GRADES[grade]) for grade in shown])


def _legend(axes: Axes, handles: list[Any]) -> None:
    spacing = {"borderaxespad": 0.1, "borderpad": 0.1, "columnspacing": 1.2, "handlelength": 1.0}
    axes.legend(handles=handles, loc="lower left", bbox_to_anchor=(0, 1), ncols=len(_GRADES), **spacing)


def _plain_p_values(axis: Any) -> None:
    axis.set_major_formatter(
        FuncFormatter(lambda p, _: "≤1e-6" if p < 2 * _FLOOR else f"{p:.5f}".rstrip("0").rstrip("."))
    )
    axis.set_minor_locator(NullLocator())


def _positions(frame: pd.DataFrame, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray, str]:
    """Where each window starts and ends along the axis, and whether those are dates, numbers or numbered."""
    both = pd.Index(pd.concat([frame["start"], frame["end"]])).infer_objects()
    if isinstance(both, pd.PeriodIndex):
        both = both.to_timestamp()
    elif both.inferred_type in ("date", "string"):
        with suppress(ValueError):
            both = pd.to_datetime(both, format="ISO8601")
    if isinstance(both, pd.DatetimeIndex):
        places, kind = date2num(both.tz_localize(None).to_numpy()), "dates"
    elif both.dtype.kind in "iuf":
        places, kind = both.to_numpy(float, na_value=np.nan), "numbers"
    else:
        numbers = pd.Series(codes).groupby(codes).cumcount().to_numpy(float)
        return numbers, numbers + 1, "numbered"
    return places[: len(frame)], places[len(frame) :], kind


def _label(name: Any) -> str:
    text = printable(name)
    return (
        text
        if len(text) <= _LONGEST_NAME
        else f"{text[: _LONGEST_NAME // 2]}…{text[1 - _LONGEST_NAME // 2 :]}"
    )
