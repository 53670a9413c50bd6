"""The sentences of a verdict by itself, and of a scan."""

from collections.abc import Hashable, Iterable, Mapping

import pandas as pd

from crossingtree.reading.file_table import quoted
from crossingtree.report.markup import printable
from crossingtree.report.series import readable_units as units
from crossingtree.report.series.verdict_phrases import (
    DEPARTURES,
    LIKE_RETURNS,
    hypothesis,
    p_text,
    skipped_moves,
)
from crossingtree.series.analysis_options import VerdictOptions
from crossingtree.series.batch_verdicts import SIGNIFICANCE, VerdictRow, is_rejected
from crossingtree.series.scan_series import ScanResult

OVERLAP = "Overlapping windows share moves, so a run of rejections is not independent evidence."
_SUSPECT = "A few values that look like bad ticks or splits decide"
_ASK_ANALYZE = "analyze names them, and says how to leave them out."
_PERCENT = f"{SIGNIFICANCE:.0%}"
_MOST_NAMES, _MOST_NOTES = 5, 12


def verdict_in_words(found: VerdictRow, options: VerdictOptions) -> str:
    """A sentence or a few, which always say whether logs or values were tested."""
    subject = _subject(options)
    if found.p_value is None:
        return f"No verdict on {subject.removesuffix(',')}: {found.reason}."
    evidence = f"{p_text(found.p_value)}, from {found.n_moves:,} moves"
    text = f"are consistent with {hypothesis(options.allow_drift)} ({evidence})."
    if found.departure:
        text = f"are not {hypothesis(options.allow_drift)} ({evidence}): {DEPARTURES[found.departure]}."
    skipped = f" {skipped_moves(found.n_moves_skipped)}" * options.skip_closures
    caution = f" {_SUSPECT} this verdict: {_ASK_ANALYZE}" * found.suspect
    return f"{subject.capitalize()} {text}{skipped}{caution}"


def scan_conclusion(result: ScanResult) -> list[str]:
    """What was tested, and how many of the tests reject, before and after Holm's adjustment."""
    frame, options = result.frame, result.options
    n_tests, n_untested = frame["p_value"].count(), frame["reason"].count()
    subject = _subject(options, "compounded prices" if result.is_compounded else "values")
    sentences = [
        f"Tested: whether {subject} are {hypothesis(options.allow_drift)}, in {result.n_series:,} series."
    ]
    if options.skip_closures:
        sentences.append("The moves across market closures were left out.")
    if options.skip_closures and options.returns:
        sentences.append("The first return of each row is kept, since the gap before it is not in that row.")
    if result.most_left_over:
        sentences.append(
            f"The latest values fill no whole window and were not tested: up to {result.most_left_over:,} "
            "in a series. A smaller step leaves fewer."
        )
    if n_untested:
        sentences.append(f"Rows with a reason in place of a verdict: {n_untested:,} of {len(frame):,}.")
    if len(suspect := frame["series"][frame["suspect"]]):
        sentences.append(f"{_SUSPECT} {len(suspect):,} of the verdicts, in {_names(suspect)}: {_ASK_ANALYZE}")
    if not n_tests:
        return sentences
    firm = frame[is_rejected(frame["p_adjusted"])]
    counts = (
        f"Rejected at {_PERCENT}: {is_rejected(frame['p_value']).sum():,} of {n_tests:,}, where chance alone "
        f"would give about {units.number(SIGNIFICANCE * n_tests, 2)}. "
        "After Holm's adjustment for the number of tests: "
    )
    counts += f"{len(firm):,}, in {_names(firm['series'])}." if len(firm) else "none."
    return [*sentences, *[OVERLAP] * result.overlaps, counts]


def scan_warnings(result: ScanResult) -> list[str]:
    return [f"In {_names(result.like_returns)}: {LIKE_RETURNS}"] if result.like_returns else []


def reading_notes(read: Mapping[str, pd.Series]) -> list[str]:
    """What the reader used and assumed, with each note once however many series it concerns."""
    concerned: dict[str, list[str]] = {}
    for name, series in read.items():
        used = [f"the time is {series.attrs['time'] or 'not given'}", *series.attrs["notes"]]
        # In a wide file the name says which column it is.
        if not series.attrs["price"].startswith(quoted(name.rpartition(": ")[2])):
            used.insert(0, f"the price is {series.attrs['price']}")
        for note in used:
            concerned.setdefault(note, []).append(name)
    notes = [
        printable(f"In {'each series read' if len(names) == len(read) > 1 else _names(names)}, {note}.")
        for note, names in concerned.items()
    ]
    more = f"And {len(notes) - _MOST_NOTES:,} more notes: `crossingtree analyze` gives all those of a series."
    return notes[:_MOST_NOTES] + [more] * (len(notes) > _MOST_NOTES)


def _subject(options: VerdictOptions, values: str = "values") -> str:
    if options.returns:
        return f"the logs of the prices compounded from {options.returns} returns"
    return f"the logs of the {values}" if options.log else f"the {values}, not their logs,"


def _names(names: Iterable[Hashable]) -> str:
    distinct = [f"'{printable(name)}'" for name in dict.fromkeys(names)]
    more = f" and {len(distinct) - _MOST_NAMES:,} more" * (len(distinct) > _MOST_NAMES)
    return ", ".join(distinct[:_MOST_NAMES]) + more
