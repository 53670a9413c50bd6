"""Where the table lies among a text file's lines: titles and header above, and totals below.

To accept a new layout, start at `find_layout`.
"""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from crossingtree.errors import InputError
from crossingtree.reading.column_names import TIME_WORDS, words_of
from crossingtree.reading.file_table import NUMBER_OR_TIME, CellKind, Column, kind_of, quoted
from crossingtree.reading.header_names import (
    count_known_names,
    header_rows,
    names_from,
    states_facts,
)
from crossingtree.reading.number_spellings import to_number
from crossingtree.reading.text_lines import SPACES, split_line

_SUMMARY = re.compile(r"(grand )?totals?|sum(me)?|gesamt|average|mean|median|count|m(in|ax)(imum)?", re.I)


@dataclass
class TextLayout:
    """How a text file's lines make up a table."""

    separator: str
    start: int  # the index of the first line of data
    columns: list[Column]
    usual_width: int  # of a row of data; the header may be wider
    least_width: int  # a row with fewer cells is damaged
    above: list[list[str]]  # the titles and header rows
    header_mismatch: str  # why the header could not be laid over the columns

    @property
    def titles(self) -> list[str]:
        """The lines above the table, other than its names and facts such as "Yield,2.5"."""
        names = {column.aliases[0] for column in self.columns if column.aliases}
        rows = (row for row in self.above if self.separator == SPACES or not states_facts(row[1:2]))
        return [" ".join(filter(None, row)) for row in rows if not names.issuperset(filter(None, row))]

    def is_footer(self, line: str) -> bool:
        """Whether a line at the end of the table is a total or a remark, and not data."""
        cells = split_line(line, self.separator)
        kinds = _kinds(cells, len(self.columns))
        if dates := [c.index for c in self.columns if c.kind is CellKind.DATE]:
            # A damaged time beside a price is a fault to report; a label or a blank there marks a footer.
            damaged = any(re.match(r"\d", cells[i]) for i in dates if i < len(cells)) and (
                CellKind.NUMBER in kinds or re.search(r"\d[,;\t]\d", line)
            )
            return not damaged and not any(kinds[i] is CellKind.DATE for i in dates)
        if any(_SUMMARY.fullmatch(cell.rstrip(":")) for cell in cells):
            return True
        numeric = [c.index for c in self.columns if c.kind is CellKind.NUMBER]
        if CellKind.TEXT not in kinds:
            return not any(cells)
        if numeric and kinds[numeric[0]] is CellKind.TEXT and len(numeric) > 1:
            return not re.match(r"\d", cells[numeric[0]])
        return not any(kinds[i] is CellKind.NUMBER for i in numeric) and not re.match(r"[-+]?\d", line)


def find_layout(lines: list[str], separator: str) -> TextLayout:
    """Find the first row of data and the columns' names in the first lines of a file."""
    rows = [split_line(line, separator) for line in lines]
    body = [row for row in rows if any(kind_of(cell) in NUMBER_OR_TIME for cell in row) and row[0][:1] != "#"]
    if not body:
        is_packed = len(lines) > 2 and len(set(map(len, lines))) == 1 and re.search(r"\d{20}", lines[1])
        cause = "; its fields seem to have fixed widths and no separator, so convert it to CSV"
        raise InputError("the file has no rows of numbers" + cause * bool(is_packed))
    everywhere = Counter(map(len, rows))
    body = body[len(body) // 2 :] if len(body) > 10 else body[-5:]
    widths = Counter(map(len, body))
    width = max(widths, key=lambda n: (widths[n], everywhere[n]))
    kinds = [Column(i, "", [row[i] for row in body[:200] if len(row) == width]).kind for i in range(width)]
    start = _first_data_row(rows, kinds)
    above = [row for row in rows[:start] if any(row) and not row[0].lower().startswith(("sep=", "```"))]
    data = [row for row in rows[start:] if any(row)]
    named = [row for row in above if separator != SPACES or not _is_prose(row, width)]
    headers, doubt = header_rows(named, data, kinds), ""
    if headers is None:
        headers = []
        row = quoted(" | ".join(data[0]))
        doubt = f"the header has {len(named[-1])} names but a row such as {row} has more cells"
        if separator == "," and any(
            re.fullmatch(r"-?\d+,(\d+|\d{3}\.\d+)", f"{a},{b}") for a, b in pairwise(data[0])
        ):
            raise InputError(
                f"{doubt}; if commas are also decimal marks, save the file with another separator"
            )
    width = max([width, *map(len, headers)])
    usual = [row + [""] * (width - len(row)) for row in data if not any(row[width:])]
    headers = [row + [""] * (width - len(row)) for row in headers]
    columns = [
        Column(i, name, [row[i] for row in usual], aliases)
        for i, (name, aliases) in enumerate(names_from(headers) if headers else [("", ())] * width)
    ]
    return TextLayout(separator, start, columns, len(kinds), _least_width(data, columns), above, doubt)


def _is_prose(row: list[str], width: int) -> bool:
    """Whether a line that spaces have split is a title, whose words would otherwise pass for names."""
    is_like_names = count_known_names(row) > 1 or row[0] == "#" or words_of(row[0]) & TIME_WORDS
    return len(row) > width + (2 if is_like_names else 0)


def _least_width(data: list[list[str]], columns: list[Column]) -> int:
    """The fewest cells that a sound row can have.

    Spreadsheets drop trailing blanks, so a row may stop short of remarks and of columns with gaps.
    """
    needed = (
        i
        for i, column in reversed(list(enumerate(columns)))
        if column.kind in NUMBER_OR_TIME
        if sum(row[i : i + 1] == [""] for row in data) <= len(data) / 10
        if sum(len(row) <= i for row in data) <= max(2, len(data) / 10)
    )
    return next(needed, 0) + 1


def _kinds(row: list[str], width: int) -> list[CellKind]:
    return [kind_of(cell) for cell in row[:width]] + [CellKind.MISSING] * (width - len(row))


def _first_data_row(rows: list[list[str]], kinds: list[CellKind]) -> int:
    """The index of the first row of data, given the kind of cell that each column usually holds."""
    typed = [i for i, kind in enumerate(kinds) if kind in NUMBER_OR_TIME]
    timed = [i for i in typed if kinds[i] is not CellKind.NUMBER]

    def is_data(row: list[str]) -> bool:
        found = _kinds(row, len(kinds))
        fitting = [i for i in typed if found[i] is kinds[i]]
        if not timed:
            return 2 * len(fitting) > len(typed) or (
                bool(fitting) and fitting[0] == typed[0] and any(row[1:])
            )
        if any(i in fitting for i in timed):
            return len(fitting) > 1 or len(typed) == 1
        return 2 * len(fitting) > len(typed) and any(re.search(r"\d[.,]\d", row[i]) for i in fitting)

    def is_data_without_a_price(row: list[str]) -> bool:
        found = _kinds(row, len(kinds))
        if timed:
            return any(found[i] is kinds[i] for i in timed) and len(row) >= max(typed) + 1
        return all(kind is CellKind.MISSING for kind in found) or bool(
            re.match(r"[-+]?\d[.,\d]*\D?$", row[0])
        )

    def is_data_with_an_odd_time(at: int) -> bool:
        """Such as a live quote, or a date among day numbers. Neither is part of the header."""
        row, below, first = rows[at], rows[at + 1], typed[0]
        found = _kinds(row, len(kinds))
        numbers = [i for i in typed[1:] if found[i] is kinds[i] is CellKind.NUMBER]
        if not numbers or len(row) != len(below) or any(found[i] is CellKind.TEXT for i in typed[1:]):
            return False
        has_header = any(len(other) == len(row) and any(other[1:]) for other in rows[:at])
        cell, next_cell = row[numbers[0]], below[numbers[0]]
        is_alike = _is_near(cell, next_cell) and (next_cell.isdigit() or not cell.isdigit())
        return found[first] in NUMBER_OR_TIME or (has_header and is_alike)

    start = next((i for i, row in enumerate(rows) if is_data(row)), None)
    if start is None:
        raise InputError("the file has no rows of numbers")
    if start == 0 and _is_numbered_header(rows):
        return 1
    if start and not timed and _is_damaged_data(rows[start - 1], rows[start], rows[: start - 1]):
        start -= 1
    while start and (
        not any(rows[start - 1])
        or is_data_without_a_price(rows[start - 1])
        or is_data_with_an_odd_time(start - 1)
    ):
        start -= 1
    return start


def _is_damaged_data(row: list[str], below: list[str], above: list[list[str]]) -> bool:
    """Whether a row that would pass for a header is a first row of data with a stray word in it."""
    if len(row) != len(below):
        return False
    if len(row) > 1:
        return any(map(_is_near, row, below)) and bool(above) and len(above[-1]) == len(row)
    found = re.search(r"\d+[.,]\d+", row[0])
    return bool(found and _is_near(found[0], below[0]))


def _is_near(cell: str, below: str) -> bool:
    """Whether both cells are numbers, within a factor of two of each other."""
    value, next_value = (to_number(text, ".") or to_number(text, ",") for text in (cell, below))
    return bool(value and next_value and 0.5 < value / abs(next_value) < 2)


def _is_numbered_header(rows: list[list[str]]) -> bool:
    """Whether the first row is the 0, 1, 2, ... that pandas writes above columns that have no names."""
    if rows[0] != [str(i) for i in range(len(rows[0]))]:
        return False
    values = Column(0, "", [row[-1] for row in rows if row]).numbers
    steps = np.abs(np.diff(values))
    return len(steps) > 10 and steps[0] > 10 * steps[1:].max()
