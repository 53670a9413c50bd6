"""A sweep's table and figure: its power curves, and where they pass the target."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from crossingtree.report import captions, naming, table_layout
from crossingtree.report.figure_style import line_style, new_figure, save, styled
from crossingtree.report.naming import About
from crossingtree.report.rate_axes import REFERENCE, curve, finish_rates, legend_below, wrapped
from crossingtree.report.table_layout import Cell, Table
from crossingtree.study.config.sweep import LENGTHS, column
from crossingtree.study.store.csv_files import read_frame

Row = dict[str, Any]
_TARGET: dict[str, Any] = REFERENCE | {"linestyle": ":", "color": "black"}


class Targets:
    """A target.csv. `scenario` is any one of the sweep's."""

    def __init__(self, file: Path, scenario: About) -> None:
        frame, self.name, self.scenario = read_frame(file), file.parent.name, scenario
        self.along, self.goal = str(frame.along.iloc[0]), frame.target_pct.iloc[0]
        self.fixed = list(frame.columns[: frame.columns.get_loc("method")])
        self.frame = self.numeric(frame, self.fixed)
        order = [*naming.METHODS, *scenario["tests"]]
        self.methods = naming.methods(method for method in order if method in set(frame.method))

    @staticmethod
    def numeric(frame: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
        """A swept key may share its name with a column of text."""
        return frame.assign(**{name: pd.to_numeric(frame[name]) for name in columns if name in frame})

    @property
    def key(self) -> str:
        """What the curves run along."""
        key = _key(self.along)
        return "n" if key == "crossings" else naming.SYMBOLS.get(key, key)

    @property
    def process(self) -> str:
        swept = [_key(name) for name in (self.along, *self.fixed)]
        length = f", n = {self.scenario['crossings']:,}" * ("crossings" not in swept)
        return naming.process(self.scenario, without=swept) + length

    def curves(self, frame: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
        """The rows of each curve, with its label. That is empty if the sweep has but one."""
        for place, rows in frame.groupby(self.fixed) if self.fixed else [((), frame)]:
            pairs = zip(map(_key, self.fixed), (np.asarray(value).item() for value in place), strict=True)
            yield ", ".join(naming.setting(*pair) for pair in pairs), rows

    def passages(self) -> dict[str, dict[str, list[Row]]]:
        """By curve, and then by method."""
        return {
            label: {method: rows[rows.method == method].to_dict("records") for method in self.methods}
            for label, rows in self.curves(self.frame)
        }


def _key(name: str) -> str:
    """The swept key that a column holds."""
    key = name.removesuffix("_swept")
    return key if column(key) == name else name


def estimate(row: Row) -> tuple[str, str]:
    """Where a curve passes the target, or a dash, and the interval. Both show two digits of its width."""
    width = row["interpolated_high"] - row["interpolated_low"]
    digits = 1 - math.floor(math.log10(width)) if width > 0 else 8
    place, low, high = (
        "–" if pd.isna(value := row[f"interpolated{end}"]) else f"{round(value, digits):,.10g}"
        for end in ("", "_low", "_high")
    )
    return place, f"{low} to {high}"


def write_table(target: Path, outputs: list[Path], *, scenario: About) -> None:
    table_layout.write_table(sweep_table(Targets(target, scenario)), outputs)


def sweep_table(targets: Targets) -> Table:
    def place(row: Row) -> str:
        if pd.isna(row["value"]):
            return row["reached"]
        return f"{row['reached']} {row['value']:,.10g} ({'; '.join(estimate(row))})"

    passages = targets.passages()
    rows = [
        [
            Cell(label or targets.name),
            *(Cell("; ".join(map(place, found)) or "–") for found in curve.values()),
        ]
        for label, curve in passages.items()
    ]
    notes = [
        "Among the values listed. In brackets: where the curve passes the target, found by simulating "
        "further values, and its 95% interval. The power is not adjusted for size."
    ]
    if (targets.frame.value.notna() & targets.frame.interpolated.isna()).any():
        notes.append("A dash there: a value within that interval could not be simulated.")
    notes += [captions.length([targets.scenario])] * (targets.key == "n" or "n = " in targets.process)
    return Table(
        f"{targets.process}: the values of {targets.key} at which power is at least {targets.goal:g}%, at "
        f"significance {captions.percent(targets.scenario['significance'])} ({targets.name})",
        " ".join(notes),
        [Cell(), *map(Cell, targets.methods.values())],
        [rows],
    )


@styled()
def draw(curves: Path, further: Path, target: Path, outputs: list[Path], *, scenario: About) -> None:
    """A panel for each method. The lines pass through the further values too, and marks are the sweep's."""
    targets = Targets(target, scenario)
    along, passages = targets.along, targets.passages()
    listed, more = (targets.numeric(read_frame(file), [along, *targets.fixed]) for file in (curves, further))
    rates = (pd.concat([listed, more], ignore_index=True) if len(more) else listed).sort_values(along)
    columns = 2 if len(targets.methods) == 4 else min(len(targets.methods), 3)
    rows, abreast = -(-len(targets.methods) // columns), max(min(75 // max(*map(len, passages), 20), 3), 1)
    figure = new_figure(0.7 + 2.0 * rows + 0.17 * (len(passages) + 3) / abreast)
    for place, (method, title) in enumerate(targets.methods.items(), 1):
        axes = figure.add_subplot(rows, columns, place)
        for index, (label, points) in enumerate(targets.curves(rates)):
            points = points[points.method == method]
            marked = (points.index < len(listed)).nonzero()[0].tolist()
            name = naming.short(label, 75) or "Power, with its 95% interval"
            curve(axes, points[along], points, index, name, markevery=marked, markersize=4)
            _mark_passages(axes, passages[label][method], line_style(index)["color"])
        axes.axhline(targets.goal, label=f"Target, {targets.goal:g}%", **_TARGET)
        finish_rates(axes, scenario["significance"], "Length n" if along == "crossings" else targets.key, 100)
        axes.set_title(naming.short(title, 28))
        _scale(axes, sorted(set(listed[along])), logs=along in LENGTHS)
    figure.suptitle(wrapped(targets.process), fontsize=9)
    legend_below(figure, abreast)
    save(figure, outputs)


def _mark_passages(axes: Axes, passages: list[Row], colour: str) -> None:
    for row in passages:
        if pd.notna(row["interpolated"]):
            axes.vlines(row["interpolated"], 0, row["target_pct"], color=colour, linewidth=0.5)


def _scale(axes: Axes, values: list[float], *, logs: bool) -> None:
    axes.update_datalim([(values[0], 0), (values[-1], 0)])
    if logs and values[0] > 0:
        ticks = values[:: -(-len(values) // 4)]
        axes.set_xscale("log")
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.autoscale_view(scaley=False)
