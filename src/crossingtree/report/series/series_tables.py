"""An analysis as tables of strings, which the terminal, LaTeX, Markdown and HTML all show."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from crossingtree.inference.bootstrap_rivals import DRAWS
from crossingtree.inference.rivals import RIVALS
from crossingtree.report.series import readable_units as units
from crossingtree.report.series.readable_durations import Durations
from crossingtree.series.analysis_record import (
    BlockRow,
    Decision,
    LevelRow,
    PValueRow,
    SeriesResult,
    StationarityRow,
)
from crossingtree.stats.catalogue import LABELS, NOT_WITH_DRIFT, PAPER_TESTS, TESTS, WALK_TESTS


class MarkedCell(NamedTuple):
    """A cell's text, and whether it is marked as a rejection or as untrusted."""

    text: str
    rejected: bool = False
    trusted: bool = True


class TableLine(NamedTuple):
    label: str
    cells: list[MarkedCell]


@dataclass(frozen=True)
class SeriesTable:
    """A table whose lines each have a label and the same number of cells."""

    name: str  # for a LaTeX label
    title: str
    note: str
    head: TableLine
    groups: list[list[TableLine]]  # with a rule between them

    def panels(self, most: int) -> list["SeriesTable"]:
        """The table cut into as few even pieces as have at most so many columns each."""
        columns = len(self.head.cells)
        width = -(-columns // -(-columns // most))

        def cut(line: TableLine, start: int) -> TableLine:
            return TableLine(line.label, line.cells[start : start + width])

        return [
            replace(self, head=cut(self.head, at), groups=[[cut(x, at) for x in g] for g in self.groups])
            for at in range(0, columns, width)
        ]


def series_tables(result: SeriesResult) -> list[SeriesTable]:
    """The tables of an analysis, in the order in which they are shown."""
    tables = [_observed(result), _moments(result), _verdicts(result)]
    if any(row.test in PAPER_TESTS for row in result.tests):
        tables.append(_paper(result))
    return [*tables, _blocks(result)] if result.blocks else tables


def summary_tables(result: SeriesResult) -> list[SeriesTable]:
    """The verdict by level with a line for each level, so that any number of them fit the width of a page."""
    durations, observed = Durations.of(result), result.observed
    tests = {(row.test, row.level): _p_value(row) for row in result.tests}
    marks = f"An asterisk marks a rejection at {100 * result.significance:g}%, and a dash too few moves."

    def line(label: object, *cells: str | MarkedCell) -> TableLine:
        return TableLine(str(label), [MarkedCell(c) if isinstance(c, str) else c for c in cells])

    verdicts, parts = [], []
    for row in result.levels:
        moves = (units.number(row.crossing_size), f"{row.n_moves:,}", durations.in_short(row.move_duration))
        interval = "" if row.hurst is None else f"{_index(row.hurst_low)} to {_index(row.hurst_high)}"
        verdicts.append(line(row.level, *moves, tests["verdict", row.level], _index(row.hurst), interval))
        crossings = (f"{row.n_crossings:,}", durations.in_short(row.mean_duration))
        parts.append(line(row.level, *crossings, *(tests[name, row.level] for name in _parts(result))))
    return [
        SeriesTable(
            "summary",
            "The verdict on the martingale hypothesis, by scale",
            f"A move at a level runs from one completed crossing of that size{' in the log' * result.log} to "
            f"the next. Its mean duration is in {durations.key}. {marks} The Hurst index is from a level to "
            "the next, and is 0.5 for a martingale.",
            line("Level", "Size", "Moves", "Move time", "p-value", "Hurst index", "95% interval"),
            [
                [line("As observed", "", f"{observed.n_moves:,}", "", _p_value(observed.verdict), "", "")],
                verdicts,
            ],
        ),
        SeriesTable(
            "parts",
            "The crossings, and the p-values of the verdict's parts, by level",
            f"{marks} The mean duration is in {durations.key}, for the crossings of the line's own level; "
            "Jones and Rolls (2009) print that of the level below.",
            line("Level", "Crossings", "Crossing time", *(LABELS[name] for name in _parts(result))),
            [parts],
        ),
    ]


def _observed(result: SeriesResult) -> SeriesTable:
    observed = result.observed

    def line(label: str, test: Decision, statistic: bool = True) -> TableLine:
        return TableLine(
            label, [MarkedCell(units.number(test.statistic) if statistic else ""), _p_value(test)]
        )

    note = (
        f"An asterisk marks a rejection at {100 * result.significance:g}%, and a dash a test that could not "
        f"be applied. The verdict, on {observed.n_moves:,} non-zero moves, joins the {len(_parts(result))} "
        "tests under it with bets on earlier moves and on trends, and allows for their number."
    )
    groups = [
        [line(LABELS["verdict"], observed.verdict, statistic=False)],
        [line(LABELS[name], observed.tests[name]) for name in _parts(result)],
    ]
    if observed.rivals:
        groups.append([line(RIVALS[name].label, test) for name, test in observed.rivals.items()])
        note += (
            " The rest are the usual tests of a random walk, which do not enter the conclusion. They see "
            "every observation, and all but the t test allow a drift. In order, they are from "
            f"{'; '.join(RIVALS[name].citation for name in observed.rivals)}. A bootstrap has {DRAWS} draws "
            f"and a fixed seed, so its p-value is at least {1 / (DRAWS + 1):g}."
        )
    head = TableLine("Test", [MarkedCell("Statistic"), MarkedCell("p-value")])
    return SeriesTable("observed", "Tests of the series as observed", note, head, groups)


def _parts(result: SeriesResult) -> list[str]:
    """The named tests that the verdict joins."""
    return [name for name in WALK_TESTS if not (result.allow_drift and name in NOT_WITH_DRIFT)]


def _moments(result: SeriesResult) -> SeriesTable:
    moments = result.moments
    numbers = (moments.mean, moments.standard_deviation, moments.skewness, moments.kurtosis)
    cells = [f"{moments.n:,}", *(units.number(number, 4) for number in numbers)]
    return SeriesTable(
        "increments",
        "Increments",
        "The kurtosis of a normal law is 3.",
        TableLine("", [MarkedCell(text) for text in ("Length", "Mean", "Std. dev.", "Skewness", "Kurtosis")]),
        [[TableLine("Logs" if result.log else "Values", [MarkedCell(text) for text in cells])]],
    )


def _verdicts(result: SeriesResult) -> SeriesTable:
    levels, observed, durations = result.levels, result.observed, Durations.of(result)

    def facts(label: str, write: Callable[[LevelRow], str], as_observed: str = "") -> TableLine:
        return TableLine(label, [MarkedCell(as_observed), *_facts(levels, label, write).cells])

    def test(name: str) -> TableLine:
        return TableLine(LABELS[name], [_p_value(observed.tests[name]), *_test(result, name).cells])

    return SeriesTable(
        "levels",
        "The verdict by level",
        f"An asterisk marks a rejection at {100 * result.significance:g}%, and a dash too few moves. "
        "These p-values hold under any sampling, and are crossingtree's own. The verdict joins the tests "
        "under it with bets on earlier moves and on trends. The Hurst index is from a level to the next, and "
        "is 0.5 for a martingale. A step that completes several crossings is one move. Durations are "
        f"in {durations.key}, for the crossings of the column's own level; Jones and Rolls (2009) print that "
        "of the level below.",
        TableLine("Level", [MarkedCell("Observed"), *(MarkedCell(str(row.level)) for row in levels)]),
        [
            [
                facts("Size", lambda row: units.number(row.crossing_size)),
                facts("Crossings", lambda row: f"{row.n_crossings:,}"),
                facts("Their mean duration", lambda row: durations.in_short(row.mean_duration)),
                facts("Moves seen", lambda row: f"{row.n_moves:,}", f"{observed.n_moves:,}"),
                facts("Their mean duration", lambda row: durations.in_short(row.move_duration)),
            ],
            [test(name) for name in ("verdict", *_parts(result))],
            [
                facts("Hurst index", lambda row: _index(row.hurst)),
                facts("95% interval from", lambda row: _index(row.hurst_low)),
                facts("95% interval to", lambda row: _index(row.hurst_high)),
            ],
        ],
    )


def _paper(result: SeriesResult) -> SeriesTable:
    levels = result.levels

    def family(name: str) -> list[TableLine]:
        return [_test(result, test) for test in PAPER_TESTS if TESTS[test].family == name]

    others = [_test(result, test) for test in TESTS if test not in (*PAPER_TESTS, *WALK_TESTS)]
    added = " The last group is not the paper's." * bool(others)

    return SeriesTable(
        "paper",
        "The paper's tests by level",
        "These p-values do not enter the conclusion, and among so many some reject by chance. Above level 0, "
        "each crossing gives one subcrossing count; the tests of those counts (χ² to O'Brien–Dyck, and "
        "stationarity) judge the scale of the level below. An asterisk marks a rejection, and a dash a test "
        f"that could not be applied.{_untrusted(result.tests)}{added}",
        _facts(levels, "Level", lambda row: str(row.level)),
        [
            [
                _facts(levels, "% ≥2 to a step", lambda row: f"{row.pct_two_or_more:.1f}"),
                _facts(levels, "% ≥4 to a step", lambda row: f"{row.pct_four_or_more:.1f}"),
            ],
            family("distribution"),
            family("independence"),
            [_facts(levels, "Up-down pairs", lambda row: f"{row.n_excursions:,}"), *family("excursion")],
            [_p_values(levels, f"Stationarity, m={result.parts}", result.stationarity)],
            *filter(None, [others]),
        ],
    )


def _blocks(result: SeriesResult) -> SeriesTable:
    counts = {row.level: row.n_blocks for row in result.blocks}
    shares: dict[str, list[MarkedCell]] = {}
    for row in result.blocks:
        share = f"{row.pct_rejected:.1f}" if row.n_tested else "–"
        shares.setdefault(row.test, []).append(_cell(share, False, row.trusted))
    return SeriesTable(
        "blocks",
        "Percentage of blocks rejected",
        f"Each block holds {result.block_length} subcrossing counts. Under the hypothesis a test rejects "
        f"about {100 * result.significance:g}% of them.{_untrusted(result.blocks)}",
        TableLine("Level", [MarkedCell(str(level)) for level in counts]),
        [
            [TableLine("Blocks", [MarkedCell(f"{count:,}") for count in counts.values()])],
            [TableLine(LABELS[test], cells) for test, cells in shares.items()],
        ],
    )


def _index(value: float | None) -> str:
    return "–" if value is None else f"{value:.3f}"


def _facts(levels: Sequence[LevelRow], label: str, write: Callable[[LevelRow], str]) -> TableLine:
    return TableLine(label, [MarkedCell(write(row)) for row in levels])


def _test(result: SeriesResult, name: str) -> TableLine:
    return _p_values(result.levels, LABELS[name], (row for row in result.tests if row.test == name))


def _p_values(
    levels: Sequence[LevelRow], label: str, rows: Iterable[PValueRow | StationarityRow]
) -> TableLine:
    cells = {row.level: _p_value(row, row.trusted) for row in rows}
    return TableLine(label, [cells.get(row.level, MarkedCell("")) for row in levels])


def _p_value(row: Decision | PValueRow | StationarityRow, trusted: bool = True) -> MarkedCell:
    return _cell(units.p_value(row.p_value), bool(row.rejected), trusted)


def _cell(text: str, rejected: bool, trusted: bool) -> MarkedCell:
    return MarkedCell(units.bracketed(text, trusted), rejected and trusted, trusted)


def _untrusted(rows: Iterable[PValueRow | BlockRow]) -> str:
    """The note that explains parentheses, if any row has them."""
    if all(row.trusted for row in rows):
        return ""
    return (
        " A number in parentheses cannot be trusted at this sampling: straight-line interpolation misses "
        "crossings between observations, and that alone can reject a martingale."
    )
