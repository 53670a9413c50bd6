"""What a study found, in sentences for the report and the terminal. Each number is read from its results."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import pandas as pd

from crossingtree.report import captions, sweep_report
from crossingtree.report.series.data_sentences import warnings
from crossingtree.report.series.series_conclusion import conclusion
from crossingtree.study.config.tally_kinds import RATES
from crossingtree.study.plan.views import nulls
from crossingtree.study.published.comparison import Z_LIMIT
from crossingtree.study.results import highlights
from crossingtree.study.results.finished_study import FinishedStudy, TargetPoint
from crossingtree.study.stages.summary import untested_tests

MOST_NAMED, MOST_CURVES, MOST_DATASETS, MOST_ALTERNATIVES, MOST_UNTESTED = 6, 4, 10, 3, 2
FEW_PATHS = 1000  # a tenth of the paper's


class Finding(NamedTuple):
    text: str
    section: str = ""  # the report's anchor for the details


def preview(results: FinishedStudy) -> list[str]:
    most, rates = results.record.config.get("max_paths"), results.scenarios or results.record.experiments
    return [f"This is a preview, with at most {most:,} paths for each rate."] if most and rates else []


def answers(results: FinishedStudy) -> Iterator[Finding]:
    """What the study was run to find out."""
    if results.scenarios:
        yield from _agreement(results.frame("comparison"))
    yield from _capped(list(_sweeps(results)), MOST_CURVES, "sweeps", "curves")
    if results.scenarios:
        yield from _leaders(results)
    yield from _capped(list(_datasets(results)), MOST_DATASETS, "datasets", "datasets")


def checks(results: FinishedStudy) -> Iterator[Finding]:
    """Whether anything makes the rates misleading."""
    if results.scenarios:
        yield from map(Finding, captions.drift_note(results.scenarios.values()))
        yield from _capped(list(_untested(results)), MOST_UNTESTED, "summary", "cases of untested paths")
        yield from _oversized(results)
        yield from _ended_early(results.frame("power"))
        yield from _other_agreement(results.frame("comparison"))


def _agreement(compared: pd.DataFrame) -> Iterator[Finding]:
    is_rate = compared.quantity == "pct_all"
    rates, others = highlights.agreement(compared[is_rate]), highlights.agreement(compared[~is_rate])
    if rates.compared:
        paths = int(compared.n_paths[is_rate].min())
        loose = f" With {paths:,} paths, only large differences would show." * (paths <= FEW_PATHS)
        yield Finding(
            f"{rates.agreeing:,} of {rates.compared:,} published rejection rates are reproduced within Monte "
            f"Carlo error (z ≤ {Z_LIMIT}; the largest z is {rates.largest_z:.1f}), and "
            f"{others.agreeing:,} of {others.compared:,} other published values agree.{loose}",
            "comparison",
        )


def _other_agreement(compared: pd.DataFrame) -> Iterator[Finding]:
    """For a study that shares some values with the paper, but none of its tables."""
    if len(compared) and not (compared.quantity == "pct_all").any():
        found = highlights.agreement(compared)
        text = f"{found.agreeing} of {found.compared} values (δ and QV rates) agree with the paper's."
        yield Finding(text, "comparison")


def _leaders(results: FinishedStudy) -> Iterator[Finding]:
    """A sentence for each alternative if they are few, and otherwise one for them all."""
    scenarios, significance = results.scenarios, results.record.significance
    rows = highlights.rankable(results)
    found = {ranking.scenario: ranking for ranking in highlights.rankings(rows, significance)}
    adjusted = ", adjusted for size" * highlights.is_adjusted(scenarios)
    if len(found) <= MOST_ALTERNATIVES:
        for name in filter(found.__contains__, scenarios):
            yield Finding(_leader(found[name], adjusted, significance), "summary")
        return
    leads = Counter(method for ranking in found.values() for method in ranking.leading.method)
    sentences = []
    if leads:
        (first, count), *others = leads.most_common()
        sentences.append(
            f"In {count} of {len(found)} scenarios, {_in_words(first)} rejects most often{adjusted}, or is "
            "not clearly behind the method that does."
        )
        each = [f"{_in_words(method)} in {count}" for method, count in others]
        sentences += [f"The same holds for {_some(each)}."] * bool(each)
    if names := [name for name, one in found.items() if one.ranked and one.leading.empty]:
        sentences.append(f"{_no_power(significance)} in {_counted(names)}.")
    if count := sum(not ranking.oversized.empty for ranking in found.values()):
        sentences.append(f"A method is not ranked where it is oversized, as in {count} of the scenarios.")
    if count := sum(not ranking.unadjusted.empty for ranking in found.values()):
        sentences.append(f"A method is not ranked where it has no size-adjusted rate, as in {count} of them.")
    yield Finding(" ".join(sentences), "summary")


def _leader(ranking: highlights.Ranking, adjusted: str, significance: float) -> str:
    def method(row: Any) -> str:
        details = [
            captions.chosen_test(row),
            f"only {row.n_tested} tested" * (captions.FEW in captions.marks(row)),
        ]
        inside = "; ".join(filter(None, details))
        return _in_words(row.method) + f" ({inside})" * bool(inside)

    def with_rates(rows: Iterable[Any]) -> str:
        return _some([method(row) + f" at {row.rate:.1f}%" * pd.notna(row.rate) for row in rows])

    name, sentences = _name(ranking.scenario), []
    if not ranking.leading.empty:
        first, *close = ranking.leading.itertuples()
        sentences.append(
            f"Scenario {name} is rejected most often by {method(first)}: on {first.rate:.1f}% of paths"
            f"{adjusted} (95% interval {first.low:.1f} to {first.high:.1f})."
        )
        sentences += [f"Not clearly lower: {with_rates(close)}."] * bool(close)
    elif ranking.ranked:
        sentences.append(f"{_no_power(significance)} in scenario {name}{adjusted}.")
    else:
        sentences.append(f"No method can be ranked in scenario {name}.")
    if not ranking.oversized.empty:
        sentences.append(f"Oversized, and so not ranked: {with_rates(ranking.oversized.itertuples())}.")
    if not ranking.unadjusted.empty:
        methods = _some(list(map(_in_words, ranking.unadjusted.method)))
        sentences.append(f"With too thin a baseline to have a size-adjusted rate: {methods}.")
    return " ".join(sentences)


def _no_power(significance: float) -> str:
    return f"No method clearly rejects more than the {captions.percent(significance)} that chance allows"


def _untested(results: FinishedStudy) -> Iterator[Finding]:
    """Each of the user's tests has a finding of its own, and the others share one for the same scenarios."""
    users = next(iter(results.scenarios.values())).tests
    others: dict[tuple[str, ...], list[str]] = {}
    for rates in RATES:
        for test, names in untested_tests(results.frame(rates)).items():
            if test in users:
                text = captions.untested_warning(
                    f"Untested: {_name(test)}", _some(list(map(_name, names))), is_users=True
                )
                yield Finding(text, "summary")
            elif test not in captions.switched_off(results.scenarios.values()):
                others.setdefault(tuple(names), []).append(_test_in_words(test, rates, results))
    for scenarios, tests in others.items():
        text = captions.untested_warning(
            f"Untested: {_some(tests)}", _some(list(map(_name, scenarios))), is_users=False
        )
        yield Finding(text, "summary")


def _test_in_words(test: str, rates: str, results: FinishedStudy) -> str:
    """Named so that it is told from a test of the same name in another file of rates."""
    if rates == "qv":
        return f"QV {captions.QV_TESTS[test]}"
    label = captions.test_label(test, captions.user_test_names(results.scenarios))
    return _name(label) + " as observed" * (rates == "observed" and test == "verdict")


def _oversized(results: FinishedStudy) -> Iterator[Finding]:
    significance, each = results.record.significance, []
    for rates in RATES:
        for row in highlights.oversized_on_nulls(
            results.frame(rates), results.scenarios, significance
        ).itertuples():
            place = (
                f" at level {row.level}" if rates == "power" else f" at c = {row.c}" if rates == "qv" else ""
            )
            among = f" of the {row.n_tested:,} paths that it tested" * (row.n_tested < row.n_paths)
            size = f"{row.pct_tested:.1f}%{among} on {_name(row.scenario)}"
            each.append((row.pct_tested, f"{_test_in_words(row.test, rates, results)}{place} ({size})"))
    at = f"at significance {captions.percent(significance)}"
    if each:
        worst_first = [text for _, text in sorted(each, reverse=True)]
        yield Finding(f"Oversized on a null, {at}: {_some(worst_first)}.", "observed")
    elif names := list(map(_name, nulls(results.scenarios))):
        yield Finding(
            f"On this study's null{'s' * (len(names) > 1)} ({_some(names)}) no test is clearly oversized."
        )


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
        for values, standings in targets.standings.items():
            places: dict[str, list[str]] = {}
            untested: list[str] = []
            for method in filter(standings.__contains__, sweep_report.method_labels(targets)):
                tested, few, oversized = standings[method]
                doubts = "; ".join(["oversized"] * oversized + ["few paths tested"] * few)
                label = _in_words(method, "") + f" [{doubts}]" * bool(doubts)
                where = " and ".join(place(point, key) for point in targets.points[values][method])
                (places.setdefault(where, []) if tested else untested).append(label)
            each = "; ".join(f"{where} ({_some(methods)})" for where, methods in places.items())
            subject = f"{name} ({sweep_report.curve_label(values)})" if values else name
            power = f"{targets.target_pct:g}% power" + ", not adjusted for size," * bool(
                targets.scenario.baseline
            )
            text = f"Sweep {subject} has {power} {each}." if each else f"Sweep {subject} has no rates."
            yield Finding(text + f" Untested: {_some(untested)}." * bool(untested), f"sweep-{name}")


def _datasets(results: FinishedStudy) -> Iterator[Finding]:
    for name, analysis in results.datasets.items():
        care = " See its cautions." * bool(warnings(analysis) or analysis.headline.one_sided)
        yield Finding(f"Dataset {name}: {conclusion(analysis)[0]}{care}", f"dataset-{name}")


def contests(results: FinishedStudy) -> Iterator[str]:
    """A sentence for each pair of methods, on the scenarios in which one clearly rejects more often."""
    summary = results.frame("summary")
    users = [method for method in summary.method.unique() if method not in captions.METHODS][:MOST_NAMED]
    pairs = [("tree", "qv"), ("verdict", "qv"), *((one, "rival") for one in ("verdict", "observed", *users))]
    for contest in highlights.contests(highlights.rankable(results), pairs):
        one, other, compared, higher, lower, void = contest
        yield (
            f"Of {compared} scenario{'s' * (compared > 1)}, {_in_words(one)} rejects more "
            f"often than {_in_words(other)} in {_counted(higher)}, and less often in {_counted(lower)}."
            + f" In {_counted(void)} the higher of the two is oversized, so that is not counted."
            * bool(void)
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
