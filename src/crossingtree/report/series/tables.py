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
    return [_increments(record), _levels(record), *([_blocks(record)] if record["blocks"] else [])]


def source(record: Record) -> list[str]:
    """What was read from the file. These sentences alone hold a user's text."""
    read = record["source"]
    if not read:
        return []
    used = f"Price: {read['price']}. Time: {read['time'] or 'none'}. Rows skipped: {read['skipped_rows']:,}."
    return [used, *read["notes"]]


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


def _levels(record: Record) -> Table:
    levels, unit = record["levels"], record["time_unit"]

    def facts(label: str, key: str, write: Callable[[Any], str]) -> Line:
        return Line(label, [Cell(write(row[key])) for row in levels])

    def p_values(label: str, rows: Iterable[Record]) -> Line:
        cells = {row["level"]: Cell(units.p_value(row["p_value"]), bool(row["rejected"])) for row in rows}
        return Line(label, [cells.get(row["level"], Cell("")) for row in levels])

    def test(name: str) -> Line:
        return p_values(LABELS[name], (row for row in record["tests"] if row["test"] == name))

    def family(name: str) -> list[Line]:
        return [test(key) for key, entry in TESTS.items() if entry.family == name]

    dated = unit == "seconds"
    return Table(
        "Crossings and p-values by level",
        f"An asterisk marks a rejection at {100 * record['significance']:g}%, and a dash a test that could "
        "not be applied. Among so many tests some reject by chance; the verdict allows for that. It and the "
        "three tests under it are crossingtree's own. Above level 0, each crossing gives one subcrossing "
        "count; the tests of those counts (χ² to O'Brien–Dyck, and stationarity) judge the scale of the "
        f"level below. Durations are {'in trading time (1 d = 24 h)' if dated else f'in {unit}'}, for the "
        "crossings of the column's own level; Jones and Rolls (2009) print that of the level below.",
        facts("Level", "level", str),
        [
            [
                facts("Size", "size", units.number),
                facts("Crossings", "n_crossings", "{:,}".format),
                facts(
                    "Their mean duration",
                    "mean_duration",
                    (lambda length: units.duration(length, unit)) if dated else units.number,
                ),
                facts("% ≥2 to a step", "pct_two_or_more", "{:.1f}".format),
                facts("% ≥4 to a step", "pct_four_or_more", "{:.1f}".format),
            ],
            [test("verdict"), *family("walk")],
            family("distribution"),
            family("independence"),
            [facts("Up-down pairs", "n_excursions", "{:,}".format), *family("excursion")],
            [p_values(f"Stationarity, m={record['parts']}", record["stationarity"])],
        ],
    )


def _blocks(record: Record) -> Table:
    counts = {row["level"]: row["n_blocks"] for row in record["blocks"]}
    shares: dict[str, list[Cell]] = {}
    for row in record["blocks"]:
        shares.setdefault(row["test"], []).append(
            Cell(f"{row['pct_rejected']:.1f}" if row["n_tested"] else "–")
        )
    return Table(
        "Percentage of blocks rejected",
        f"Each block holds {record['block_length']} subcrossing counts. Under the hypothesis a test rejects "
        f"about {100 * record['significance']:g}% of them.",
        Line("Level", [Cell(str(level)) for level in counts]),
        [
            [Line("Blocks", [Cell(f"{count:,}") for count in counts.values()])],
            [Line(LABELS[test], cells) for test, cells in shares.items()],
        ],
    )
