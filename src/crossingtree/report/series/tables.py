"""An analysis as sentences and tables of strings, which the terminal, LaTeX, Markdown and HTML all show."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from crossingtree.report.series import units
from crossingtree.stats.catalogue import LABELS, TESTS

Record = dict[str, Any]


class Cell(NamedTuple):
    text: str
    rejected: bool = False
    trusted: bool = True


class Line(NamedTuple):
    label: str
    cells: list[Cell]


@dataclass(frozen=True)
class Table:
    title: str
    note: str
    head: Line
    groups: list[list[Line]]  # with a rule between them

    def panels(self, most: int) -> list["Table"]:
        """The table cut into as few even pieces as have at most so many columns each."""
        columns = len(self.head.cells)
        width = -(-columns // -(-columns // most))

        def cut(line: Line, start: int) -> Line:
            return Line(line.label, line.cells[start : start + width])

        return [
            replace(self, head=cut(self.head, at), groups=[[cut(x, at) for x in g] for g in self.groups])
            for at in range(0, columns, width)
        ]


def tables(record: Record) -> list[Table]:
    return [
        _increments(record),
        _verdicts(record),
        _paper(record),
        *([_blocks(record)] if record["blocks"] else []),
    ]


def source(record: Record) -> list[str]:
    """What was read from the file. These sentences alone hold a user's text."""
    read = record["source"]
    if not read:
        return []
    used = f"Price: {read['price']}. Time: {read['time'] or 'none'}. Rows skipped: {read['skipped_rows']:,}."
    return [used, *(f"{note.removesuffix('.')}." for note in read["notes"])]


def settings(record: Record) -> list[str]:
    first, last, unit = record["first_time"], record["last_time"], record["time_unit"]
    origin = record["origin"] if isinstance(record["origin"], str) else f"{record['origin']:.10g}"
    sentences = [
        f"{record['n_observations']:,} observations{'' if first is None else f' from {first} to {last}'}, "
        f"tested {'in logs' if record['log'] else 'as they are'}, "
        f"with δ = {units.number(record['delta'], 7)}, origin {origin} "
        f"and a burn-in of {record['burn_in']:,}."
    ]
    closures = record["closures"]
    if closures["longer_than"] is not None:
        rule = f"Market closures (gaps longer than {units.duration(closures['longer_than'], unit)})"
        left_out = f"{closures['n']:,}; durations leave out {units.duration(closures['time_left_out'], unit)}"
        sentences.append(f"{rule}: {left_out if closures['n'] else 'none'}.")
    return sentences


def _increments(record: Record) -> Table:
    summary = record["increments"]
    moments = ("mean", "standard_deviation", "skewness", "kurtosis")
    cells = [f"{summary['n']:,}", *(units.number(summary[name], 4) for name in moments)]
    return Table(
        "Increments",
        "The kurtosis of a normal law is 3.",
        Line("", [Cell(text) for text in ("Length", "Mean", "Std. dev.", "Skewness", "Kurtosis")]),
        [[Line("Logs" if record["log"] else "Values", [Cell(text) for text in cells])]],
    )


def _verdicts(record: Record) -> Table:
    levels, observed, unit = record["levels"], record["observed"], record["time_unit"]

    def facts(label: str, key: str, write: Callable[[Any], str]) -> Line:
        first = Cell(write(observed[key]) if key in observed else "")
        return Line(label, [first, *_facts(levels, label, key, write).cells])

    def test(name: str) -> Line:
        return Line(LABELS[name], [_p_value(observed["tests"][name]), *_test(record, name).cells])

    def duration(length: float | None) -> str:
        return "–" if length is None else units.short_duration(length, unit)

    def index(value: float | None) -> str:
        return "–" if value is None else f"{value:.3f}"

    return Table(
        "The verdict by level",
        f"An asterisk marks a rejection at {100 * record['significance']:g}%, and a dash too few moves. "
        "These p-values hold under any sampling, and are crossingtree's own. The verdict joins the three "
        "tests under it with persistence at coarser sizes. The Hurst index is from a level to the next, and "
        "is 0.5 for a martingale. A step that completes several crossings is one move. Durations are "
        f"{'in trading time (1 d = 24 h)' if unit == 'seconds' else f'in {unit}'}, for the crossings of the "
        "column's own level; Jones and Rolls (2009) print that of the level below.",
        Line("Level", [Cell("Observed"), *(Cell(str(row["level"])) for row in levels)]),
        [
            [
                facts("Size", "size", units.number),
                facts("Crossings", "n_crossings", "{:,}".format),
                facts("Their mean duration", "mean_duration", duration),
                facts("Moves seen", "n_moves", "{:,}".format),
                facts("Their mean duration", "move_duration", duration),
            ],
            [test(name) for name in ("verdict", *_family("walk"))],
            [
                facts("Hurst index", "hurst", index),
                facts("95% interval from", "hurst_low", index),
                facts("95% interval to", "hurst_high", index),
            ],
        ],
    )


def _paper(record: Record) -> Table:
    levels = record["levels"]

    def family(name: str) -> list[Line]:
        return [_test(record, test) for test in _family(name)]

    return Table(
        "The paper's tests by level",
        "These p-values do not enter the conclusion, and among so many some reject by chance. Above level 0, "
        "each crossing gives one subcrossing count; the tests of those counts (χ² to O'Brien–Dyck, and "
        "stationarity) judge the scale of the level below. An asterisk marks a rejection, and a dash a test "
        f"that could not be applied.{_untrusted(record['tests'])}",
        _facts(levels, "Level", "level", str),
        [
            [
                _facts(levels, "% ≥2 to a step", "pct_two_or_more", "{:.1f}".format),
                _facts(levels, "% ≥4 to a step", "pct_four_or_more", "{:.1f}".format),
            ],
            family("distribution"),
            family("independence"),
            [_facts(levels, "Up-down pairs", "n_excursions", "{:,}".format), *family("excursion")],
            [_p_values(levels, f"Stationarity, m={record['parts']}", record["stationarity"])],
        ],
    )


def _blocks(record: Record) -> Table:
    counts = {row["level"]: row["n_blocks"] for row in record["blocks"]}
    shares: dict[str, list[Cell]] = {}
    for row in record["blocks"]:
        share = f"{row['pct_rejected']:.1f}" if row["n_tested"] else "–"
        shares.setdefault(row["test"], []).append(_cell(share, False, row["trusted"]))
    return Table(
        "Percentage of blocks rejected",
        f"Each block holds {record['block_length']} subcrossing counts. Under the hypothesis a test rejects "
        f"about {100 * record['significance']:g}% of them.{_untrusted(record['blocks'])}",
        Line("Level", [Cell(str(level)) for level in counts]),
        [
            [Line("Blocks", [Cell(f"{count:,}") for count in counts.values()])],
            [Line(LABELS[test], cells) for test, cells in shares.items()],
        ],
    )


def _family(name: str) -> list[str]:
    return [test for test, entry in TESTS.items() if entry.family == name]


def _facts(levels: list[Record], label: str, key: str, write: Callable[[Any], str]) -> Line:
    return Line(label, [Cell(write(row[key])) for row in levels])


def _test(record: Record, name: str) -> Line:
    return _p_values(record["levels"], LABELS[name], (row for row in record["tests"] if row["test"] == name))


def _p_values(levels: list[Record], label: str, rows: Iterable[Record]) -> Line:
    cells = {row["level"]: _p_value(row) for row in rows}
    return Line(label, [cells.get(row["level"], Cell("")) for row in levels])


def _p_value(row: Record) -> Cell:
    return _cell(units.p_value(row["p_value"]), bool(row["rejected"]), row.get("trusted", True))


def _cell(text: str, rejected: bool, trusted: bool) -> Cell:
    return Cell(units.bracketed(text, trusted), rejected and trusted, trusted)


def _untrusted(rows: list[Record]) -> str:
    if all(row["trusted"] for row in rows):
        return ""
    return (
        " A number in parentheses cannot be trusted at this sampling: straight-line interpolation misses "
        "crossings between observations, and that alone can reject a martingale."
    )
