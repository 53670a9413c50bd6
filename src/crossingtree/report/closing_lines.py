"""The last lines of a study's run: its findings, or its failures."""

import atexit
import sys
import textwrap
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from crossingtree.errors import DamagedFile
from crossingtree.report import captions, study_findings
from crossingtree.report.markup import printable
from crossingtree.study.results.finished_study import FinishedStudy
from crossingtree.study.stages.gather import stored_warnings

MOST_FAILURES, MOST_WARNINGS, MOST_ROWS = 20, 3, 10
WIDTH = 100


def print_findings(sums: Iterable[str], report: Path, begun: Path) -> None:
    """Print the findings and any warnings, which are read from the scenarios' `sums`.

    A report older than the file `begun` may be another study's, so its findings are left out.
    """
    fresh = report.exists() and report.stat().st_mtime_ns >= begun.stat().st_mtime_ns
    results = FinishedStudy(report.parent) if fresh else None
    files = list(map(Path, sums))
    lines = [*_warnings(stored_warnings(files, "finer_step"), results), *_rng_warnings(files)]
    if results:
        lines = [*findings_as_text(results), *lines, f"The report is {printable(report.resolve())}"]
    _at_exit(lines)


def recall_warnings(sums: Iterable[str]) -> None:
    """Print at exit the stored warnings about a user's process, unless other closing lines replace them.

    This is for a run with nothing to do, in which Snakemake does not call `onsuccess`.
    """
    with suppress(DamagedFile):  # the job that reads it will name it
        _at_exit(_rng_warnings(map(Path, sums)))


def warn_of_unwatched(modules: list[str]) -> None:
    """Say that an edit to these modules, which a user's code imports, would not make anything run again."""
    if modules:
        text = (
            f"Warning: your code imports {printable(', '.join(modules))} in a way that is not watched, so "
            "stored results do not follow an edit there. Use a plain import of a file beside yours, or after "
            "an edit add `-- --forceall`."
        )
        print(textwrap.fill(text, WIDTH), file=sys.stderr)


def findings_as_text(results: FinishedStudy) -> list[str]:
    rates = _rates(results) if results.scenarios else []
    found = [finding.text for finding in (*study_findings.answers(results), *study_findings.checks(results))]
    return [*study_findings.preview(results), *rates, *_wrapped(found)]


def _rates(results: FinishedStudy) -> list[str]:
    """The lines of the summary's table, with as many rows and columns as fit."""
    summary, names = results.frame("summary"), list(results.scenarios)
    cells = {
        (row.scenario, row.method): f"{captions.marks(row)}{row.pct_all:.1f}"
        if row.n_tested
        else captions.UNTESTED
        for row in summary.itertuples()
    }
    corner = f"% rejected at {captions.percent(results.record.significance)}"
    labels = ["", corner, *(captions.shortened(name, 30) for name in names[:MOST_ROWS])]
    lines = [label.ljust(max(map(len, labels))) for label in labels]
    methods, shown = captions.method_labels(summary.method), 0
    for method, label in methods.items():
        column = (
            ["", *captions.wrap(label, 10)][-2:]
            if method in captions.METHODS
            else ["", captions.shortened(label, 16)]
        )
        column += [cells.get((name, method), "-") for name in names[:MOST_ROWS]]
        if len(lines[0]) + (width := max(map(len, column)) + 2) > WIDTH:
            break
        lines = [line + cell.rjust(width) for line, cell in zip(lines, column, strict=True)]
        shown += 1
    left = {"scenario": len(names) - MOST_ROWS, "test": len(methods) - shown}
    rest = ", ".join(f"{count} more {thing}{'s' * (count > 1)}" for thing, count in left.items() if count > 0)
    notes = [note for mark, note in captions.MARK_NOTES.items() if mark in "".join(lines)]
    return [*map(str.rstrip, lines), *notes, *[f"Not listed here: {rest}."] * bool(rest)]


def _warnings(steps: dict[str, float], results: FinishedStudy | None) -> list[str]:
    known, names = results.every_scenario if results else {}, list(steps)
    found = [captions.coarse_grid(name, steps[name], known.get(name)) for name in names[:MOST_WARNINGS]]
    if others := ", ".join(f"{name} (`step: {steps[name]:g}`)" for name in names[MOST_WARNINGS:]):
        found.append(f"these grids are too coarse as well, and would need a finer step: {others}.")
    return _wrapped(f"Warning: {text}" for text in found)


def _rng_warnings(sums: Iterable[Path]) -> list[str]:
    found = stored_warnings(sums, "rng_warning")
    shown = list(found.values())[:MOST_WARNINGS]
    if others := ", ".join(list(found)[MOST_WARNINGS:]):
        shown.append(f"the use of `rng` is in doubt in these scenarios as well: {others}.")
    return _wrapped(f"Warning: {text}" for text in shown)


def _wrapped(sentences: Iterable[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    return [line for text in sentences for line in wrapper.wrap(printable(text))]


def print_failures(failures: Iterable[str]) -> None:
    """Print the first failure of each rule and scenario, since a scenario's shards usually fail alike."""
    first: dict[str, str] = {}
    for failure in failures:
        first.setdefault(failure.partition(":")[0], f"crossingtree: {printable(failure)}")
    lines = list(first.values())
    more = [f"{len(lines) - MOST_FAILURES} other failures are in results/logs."] * (
        len(lines) > MOST_FAILURES
    )
    _at_exit([*more, *lines[:MOST_FAILURES]])


def _at_exit(lines: list[str]) -> None:
    """Print these last, in place of any lines given before. Snakemake writes after the workflow has ended."""
    atexit.unregister(_print_lines)
    if lines:
        atexit.register(_print_lines, lines)


def _print_lines(lines: list[str]) -> None:
    print("", *lines, sep="\n", file=sys.__stderr__)  # the progress bar may hold sys.stderr
