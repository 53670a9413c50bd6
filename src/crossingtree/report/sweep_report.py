"""A sweep's table and figure: its power curves, and where they pass the target."""

import math
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from crossingtree.report import captions, table_layout
from crossingtree.report.figure_style import WIDTH, line_style, new_figure, save, styled
from crossingtree.report.rate_axes import curve, finish_rates, legend_below, wrapped
from crossingtree.report.table_layout import StudyTable, TableCell
from crossingtree.study.config.sweep import LENGTHS
from crossingtree.study.plan.views import ScenarioRecord
from crossingtree.study.results.finished_study import SweepTargets, SweptValues, TargetPoint, swept_key


def along_label(targets: SweepTargets) -> str:
    """The symbol of the key that the curves run along."""
    key = swept_key(targets.along)
    return "n" if key == "crossings" else captions.SYMBOLS.get(key, key)


def curve_label(values: SweptValues) -> str:
    """Such as "α = 4". It is empty if the sweep has only one curve."""
    return ", ".join(captions.setting(*pair) for pair in values)


def process_label(targets: SweepTargets) -> str:
    """The process with the parameters that are not swept."""
    swept = [swept_key(name) for name in (targets.along, *targets.fixed)]
    length = f", n = {targets.scenario.crossings:,}" * ("crossings" not in swept)
    return captions.process(targets.scenario, without=swept) + length


def method_labels(targets: SweepTargets) -> dict[str, str]:
    order = [*captions.METHODS, *targets.scenario.tests]
    return captions.method_labels(method for method in order if method in set(targets.frame.method))


def estimate(point: TargetPoint) -> tuple[str, str]:
    """Where a curve meets the target, or a dash, and the interval. Both show two digits of its width."""
    values = (point.interpolated, point.interpolated_low, point.interpolated_high)
    known = [value for value in values if pd.notna(value)]
    width = max(known) - min(known) if len(known) > 1 else abs(sum(known))
    digits = 1 - math.floor(math.log10(width)) if width > 0 else 8
    place, low, high = ("–" if pd.isna(value) else f"{round(value, digits):,.10g}" for value in values)
    if low == "–":
        return place, "no bounds" if high == "–" else f"{high} or less"
    return place, f"{low} or more" if high == "–" else f"{low} to {high}"


def write_table(target: Path, curves: Path, outputs: list[Path], *, scenario: ScenarioRecord) -> None:
    table_layout.write_table(sweep_table(SweepTargets(target, curves, scenario)), outputs)


def sweep_table(targets: SweepTargets) -> StudyTable:
    def place(point: TargetPoint) -> str:
        if pd.isna(point.value):
            return point.reached
        return f"{point.reached} {point.value:,.10g} ({'; '.join(estimate(point))})"

    def cell(values: SweptValues, method: str) -> TableCell:
        if not (standing := targets.standings[values].get(method)):
            return TableCell("–")
        if not standing.tested:
            return TableCell(captions.UNTESTED)
        marks = captions.FEW * bool(standing.few) + captions.OVERSIZED * bool(standing.oversized)
        return TableCell("; ".join(map(place, targets.points[values][method])) + marks)

    methods, key, process = method_labels(targets), along_label(targets), process_label(targets)
    rows = [
        [
            TableCell(curve_label(values) or targets.name),
            *(cell(values, method) for method in methods),
        ]
        for values in targets.points
    ]
    notes = [
        "Among the values listed. In brackets: where the curve passes the target, found by simulating "
        "further values, and its 95% interval. The power is not adjusted for size."
    ]
    if (targets.frame.value.notna() & targets.frame.interpolated.isna()).any():
        notes.append("A dash there: a value within that interval could not be simulated.")
    notes += captions.drift_note([targets.scenario])
    notes += [captions.length_note([targets.scenario])] * (key == "n" or "n = " in process)
    notes += [
        note
        for mark, note in captions.MARK_NOTES.items()
        if any(mark in one.text for row in rows for one in row)
    ]
    return StudyTable(
        f"{targets.name}_sweep",
        f"{process}: the values of {key} at which power is at least {targets.target_pct:g}%, at "
        f"significance {captions.percent(targets.scenario.significance)} ({targets.name})",
        " ".join(notes),
        [TableCell(), *map(TableCell, methods.values())],
        [rows],
    )


@styled()
def draw(curves: Path, further: Path, target: Path, outputs: list[Path], *, scenario: ScenarioRecord) -> None:
    """A panel for each method. The lines pass through the further values too, and marks are the sweep's."""
    targets = SweepTargets(target, curves, scenario)
    along, methods, key = targets.along, method_labels(targets), along_label(targets)
    listed, more, labels = targets.listed, targets.read(further), list(map(curve_label, targets.points))
    rates = (pd.concat([listed, more], ignore_index=True) if len(more) else listed).sort_values(along)
    columns = 2 if len(methods) == 4 else min(len(methods), 3)
    rows, abreast = -(-len(methods) // columns), max(min(75 // max(*map(len, labels), 20), 3), 1)
    figure = new_figure(0.7 + 2.0 * rows + 0.17 * (len(labels) + 3) / abreast)
    for place, (method, title) in enumerate(methods.items(), 1):
        axes = figure.add_subplot(rows, columns, place)
        for index, (values, points) in enumerate(targets.curves(rates)):
            points = points[points.method == method]
            marked = (points.index < len(listed)).nonzero()[0].tolist()
            name = captions.shortened(curve_label(values), 75) or "Power, with its 95% interval"
            if points.n_tested.any():
                curve(axes, points[along], points, index, name, markevery=marked, markersize=4)
            for point in targets.points[values].get(method, []):
                if pd.notna(point.interpolated):
                    colour = line_style(index)["color"]
                    axes.vlines(point.interpolated, 0, targets.target_pct, color=colour, linewidth=0.5)
        if not rates.n_tested[rates.method == method].any():
            axes.text(0.5, 0.45, captions.UNTESTED, ha="center", transform=axes.transAxes)
        axes.axhline(
            targets.target_pct,
            label=f"Target, {targets.target_pct:g}%",
            color="black",
            linestyle=":",
            linewidth=0.8,
            zorder=1,
        )
        finish_rates(axes, scenario.significance, "Length n" if along == "crossings" else key, 100)
        oversized = listed.oversized[listed.method == method].any()
        axes.set_title(captions.shortened(title, 28 - 10 * oversized) + " (oversized)" * bool(oversized))
        _scale(axes, sorted(set(listed[along])), WIDTH / columns - 0.6, logs=along in LENGTHS)
    figure.suptitle(
        "\n".join([wrapped(process_label(targets)), *captions.drift_note([scenario])]), fontsize=9
    )
    legend_below(figure, abreast)
    save(figure, outputs)


def _scale(axes: Axes, values: list[float], inches: float, *, logs: bool) -> None:
    """Put a tick at each swept value, with a label wherever an axis of that length has room for one."""
    logs = logs and values[0] > 0
    axes.update_datalim([(values[0], 0), (values[-1], 0)])
    if logs:
        axes.set_xscale("log")
    scaled = [math.log(value) if logs else value for value in values]
    labels, taken = [], -math.inf
    for value, x in zip(values, scaled, strict=True):
        text = f"{value:.8g}".replace("-", "−")
        middle, half = inches * (x - scaled[0]) / (scaled[-1] - scaled[0] or 1), 0.035 * len(text) + 0.02
        fits = middle - half >= taken
        labels.append(text * fits)
        taken = middle + half if fits else taken
    axes.set_xticks(values, labels)
    axes.xaxis.set_minor_locator(NullLocator())
    axes.autoscale_view(scaley=False)
