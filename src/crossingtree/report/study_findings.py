"""What a study found, in sentences for the report and the terminal. Each number is read from its results."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import pandas as pd

from crossingtree.inference.oversized_tests import MATERIAL
from crossingtree.report import captions, naming
from crossingtree.report.results import Results
from crossingtree.report.sweep_report import estimate
from crossingtree.study.plan.views import nulls
from crossingtree.study.published.comparison import Z_LIMIT

MOST_NAMED, MOST_CURVES, MOST_DATASETS = 6, 4, 10


class Finding(NamedTuple):
    text: str
    section: str = ""  # the report's anchor for the details


def preview(results: Results) -> list[str]:
    most, rates = results.study["config"].get("max_paths"), results.scenarios or results.study["experiments"]
    return [f"This is a preview, with at most {most:,} paths for each rate."] if most and rates else []


def findings(results: Results) -> Iterator[Finding]:
    if results.scenarios:
        yield from _agreement(results.frame("comparison"))
        yield from _oversized(results)
        yield from _ended_early(results.frame("power"))
    yield from _capped(list(_sweeps(results)), MOST_CURVES, "sweeps", "curves")
    yield from _capped(list(_datasets(results)), MOST_DATASETS, "datasets", "datasets")


def _agreement(compared: pd.DataFrame) -> Iterator[Finding]:
    if len(rates := compared[compared.quantity == "pct_all"]):
        others = compared[compared.quantity != "pct_all"]
        yield Finding(
            f"{rates.agrees.sum():,} of {len(rates):,} published rejection rates are reproduced (z ≤ "
            f"{Z_LIMIT}; the largest z is {rates.z.max():.1f}), and {others.agrees.sum():,} of "
            f"{len(others):,} other published values.",
            "comparison",
        )
    elif len(compared):
        text = f"{compared.agrees.sum()} of {len(compared)} values (δ and QV rates) agree with the paper's."
        yield Finding(text, "comparison")


def _oversized(results: Results) -> Iterator[Finding]:
    """Among the single tests as observed, on the scenarios that serve as nulls."""
    observed, significance = results.frame("observed"), results.study["significance"]
    found = observed[observed.scenario.isin(nulls(results.scenarios))]
    found = found[found.ci_low > 100 * MATERIAL * significance].sort_values("pct_all", ascending=False)
    each = [
        f"{_name(naming.of_test(row.test))} ({row.pct_all:.1f}% on {_name(row.scenario)})"
        for row in found.drop_duplicates("test").itertuples()
    ]
    if each:
        yield Finding(f"Oversized on a null, at {captions.percent(significance)}: {_some(each)}.", "observed")


def _ended_early(power: pd.DataFrame) -> Iterator[Finding]:
    short = power.groupby("scenario", sort=False).n_short.max()
    if each := [f"{count:,} in {_name(name)}" for name, count in short.items() if count]:
        text = f"Paths that ended early, and were tested on the crossings that they had: {_some(each)}."
        yield Finding(text, "scenarios")
    elif len(short):
        yield Finding("No path ended early.")


def _sweeps(results: Results) -> Iterator[Finding]:
    def place(row: dict[str, Any], key: str) -> str:
        if pd.isna(row["value"]):
            return f"at {'every' if row['reached'] == 'everywhere' else 'no'} {key} listed"
        found, interval = estimate(row)
        return f"{row['reached']} {key} = {found if pd.notna(row['interpolated']) else interval}"

    for name, targets in results.sweeps.items():
        for label, curve in targets.passages().items():
            places: dict[str, list[str]] = {}
            for method, rows in curve.items():
                if rows:
                    where = " and ".join(place(row, targets.key) for row in rows)
                    places.setdefault(where, []).append(_in_words(method, ""))
            each = "; ".join(f"{where} ({_some(methods)})" for where, methods in places.items())
            subject = f"{name} ({label})" if label else name
            yield Finding(f"Sweep {subject} has {targets.goal:g}% power {each}.", f"sweep-{name}")


def _datasets(results: Results) -> Iterator[Finding]:
    for name, analysis in results.datasets.items():
        care = " See its cautions." * bool(analysis["warnings"] or analysis["headline"]["one_sided"])
        yield Finding(f"Dataset {name}: {analysis['headline']['text'][0]}{care}", f"dataset-{name}")


def contests(results: Results) -> Iterator[str]:
    """The scenarios in which one method's interval lies wholly above another's.

    They are among those that have a baseline, or if none has, among all but Brownian motion.
    """
    summary, scenarios = results.frame("summary"), results.scenarios
    based = {name for name, scenario in scenarios.items() if scenario["baseline"]}
    alternatives = (based or set(scenarios)) - set(nulls(scenarios))
    summary = summary[(summary.n_tested > 0) & summary.scenario.isin(alternatives)]
    rates = {method: rows.set_index("scenario") for method, rows in summary.groupby("method", sort=False)}
    own = [(method, "rival") for method in rates if method not in naming.METHODS][:MOST_NAMED]
    for one, other in (("tree", "qv"), ("verdict", "qv"), ("verdict", "rival"), ("observed", "rival"), *own):
        if one in rates and other in rates:
            first, second = rates[one].align(rates[other], join="inner", axis=0)
            more, less = (
                first.index[first.ci_low > second.ci_high],
                first.index[first.ci_high < second.ci_low],
            )
            if len(first):
                yield (
                    f"Of {len(first)} scenario{'s' * (len(first) > 1)}, {_in_words(one)} rejects more "
                    f"often than {_in_words(other)} in {_counted(more)}, and less often in {_counted(less)}."
                )


def _in_words(method: str, article: str = "the ") -> str:
    label = naming.METHODS.get(method)
    return f"{article}{label[0].lower()}{label[1:]}" if label else _name(method)


def _name(name: str) -> str:
    return naming.short(name, 30)


def _counted(names: pd.Index) -> str:
    return f"{len(names)} ({', '.join(names)})" if 0 < len(names) <= MOST_NAMED else str(len(names))


def _some(items: list[str]) -> str:
    return ", ".join(items[:MOST_NAMED]) + f" and {len(items) - MOST_NAMED} more" * (len(items) > MOST_NAMED)


def _capped(found: list[Finding], most: int, section: str, things: str) -> Iterable[Finding]:
    rest = Finding(f"Not listed here: {len(found) - most} more {things}.", section)
    return found if len(found) <= most + 1 else [*found[:most], rest]
