"""What a study found, in sentences for the report and the terminal. Each number is read from its results."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pandas as pd

from crossingtree.report import captions, sweep_report
from crossingtree.report.series.series_sentences import conclusion, warnings
from crossingtree.study.published.comparison import Z_LIMIT
from crossingtree.study.results import highlights
from crossingtree.study.results.finished_study import FinishedStudy, TargetPoint

MOST_NAMED, MOST_CURVES, MOST_DATASETS = 6, 4, 10


class Finding(NamedTuple):
    text: str
    section: str = ""  # the report's anchor for the details


def preview(results: FinishedStudy) -> list[str]:
    most, rates = results.record.config.get("max_paths"), results.scenarios or results.record.experiments
    return [f"This is a preview, with at most {most:,} paths for each rate."] if most and rates else []


def findings(results: FinishedStudy) -> Iterator[Finding]:
    if results.scenarios:
        yield from _agreement(results.frame("comparison"))
        yield from _oversized(results)
        yield from _ended_early(results.frame("power"))
    yield from _capped(list(_sweeps(results)), MOST_CURVES, "sweeps", "curves")
    yield from _capped(list(_datasets(results)), MOST_DATASETS, "datasets", "datasets")


def _agreement(compared: pd.DataFrame) -> Iterator[Finding]:
    is_rate = compared.quantity == "pct_all"
    rates, others = highlights.agreement(compared[is_rate]), highlights.agreement(compared[~is_rate])
    if rates.compared:
        yield Finding(
            f"{rates.agreeing:,} of {rates.compared:,} published rejection rates are reproduced (z ≤ "
            f"{Z_LIMIT}; the largest z is {rates.largest_z:.1f}), and {others.agreeing:,} of "
            f"{others.compared:,} other published values.",
            "comparison",
        )
    elif others.compared:
        text = f"{others.agreeing} of {others.compared} values (δ and QV rates) agree with the paper's."
        yield Finding(text, "comparison")


def _oversized(results: FinishedStudy) -> Iterator[Finding]:
    significance = results.record.significance
    found = highlights.oversized_on_nulls(results.frame("observed"), results.scenarios, significance)
    each = [
        f"{_name(captions.test_label(row.test))} ({row.pct_all:.1f}% on {_name(row.scenario)})"
        for row in found.itertuples()
    ]
    if each:
        yield Finding(f"Oversized on a null, at {captions.percent(significance)}: {_some(each)}.", "observed")


def _ended_early(power: pd.DataFrame) -> Iterator[Finding]:
    short = highlights.ended_early(power)
    if each := [f"{count:,} in {_name(name)}" for name, count in short.items() if count]:
        text = f"Paths that ended early, and were tested on the crossings that they had: {_some(each)}."
        yield Finding(text, "scenarios")
    elif len(short):
        yield Finding("No path ended early.")


def _sweeps(results: FinishedStudy) -> Iterator[Finding]:
    def place(point: TargetPoint, key: str) -> str:
        if pd.isna(point.value):
            return f"at {'every' if point.reached == 'everywhere' else 'no'} {key} listed"
        found, interval = sweep_report.estimate(point)
        return f"{point.reached} {key} = {found if pd.notna(point.interpolated) else interval}"

    for name, targets in results.sweeps.items():
        key = sweep_report.along_label(targets)
        for values, points in targets.points.items():
            places: dict[str, list[str]] = {}
            for method in sweep_report.method_labels(targets):
                if method in points:
                    where = " and ".join(place(point, key) for point in points[method])
                    places.setdefault(where, []).append(_in_words(method, ""))
            each = "; ".join(f"{where} ({_some(methods)})" for where, methods in places.items())
            subject = f"{name} ({sweep_report.curve_label(values)})" if values else name
            yield Finding(f"Sweep {subject} has {targets.target_pct:g}% power {each}.", f"sweep-{name}")


def _datasets(results: FinishedStudy) -> Iterator[Finding]:
    for name, analysis in results.datasets.items():
        care = " See its cautions." * bool(warnings(analysis) or analysis.headline.one_sided)
        yield Finding(f"Dataset {name}: {conclusion(analysis)[0]}{care}", f"dataset-{name}")


def contests(results: FinishedStudy) -> Iterator[str]:
    """A sentence for each pair of methods, on the scenarios in which one clearly rejects more often."""
    summary = results.frame("summary")
    users = [method for method in summary.method.unique() if method not in captions.METHODS][:MOST_NAMED]
    pairs = [("tree", "qv"), ("verdict", "qv"), *((one, "rival") for one in ("verdict", "observed", *users))]
    for one, other, compared, higher, lower in highlights.contests(summary, results.scenarios, pairs):
        yield (
            f"Of {compared} scenario{'s' * (compared > 1)}, {_in_words(one)} rejects more "
            f"often than {_in_words(other)} in {_counted(higher)}, and less often in {_counted(lower)}."
        )


def _in_words(method: str, article: str = "the ") -> str:
    label = captions.METHODS.get(method)
    return f"{article}{label[0].lower()}{label[1:]}" if label else _name(method)


def _name(name: str) -> str:
    return captions.shortened(name, 30)


def _counted(names: list[str]) -> str:
    return f"{len(names)} ({', '.join(names)})" if 0 < len(names) <= MOST_NAMED else str(len(names))


def _some(items: list[str]) -> str:
    return ", ".join(items[:MOST_NAMED]) + f" and {len(items) - MOST_NAMED} more" * (len(items) > MOST_NAMED)


def _capped(found: list[Finding], most: int, section: str, things: str) -> Iterable[Finding]:
    rest = Finding(f"Not listed here: {len(found) - most} more {things}.", section)
    return found if len(found) <= most + 1 else [*found[:most], rest]
