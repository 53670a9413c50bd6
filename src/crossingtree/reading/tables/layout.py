"""Where the table lies in a text file: titles and header rows above it, totals and remarks below."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from crossingtree.errors import InputError
from crossingtree.reading.cells.kinds import TYPED, Kind, kind_of, quoted, to_number
from crossingtree.reading.tables.header import header_rows, names_from
from crossingtree.reading.tables.separator import split_line
from crossingtree.reading.tables.table import Column

_SUMMARY = re.compile(r"(grand )?totals?|sum(me)?|gesamt|average|mean|median|count|m(in|ax)(imum)?", re.I)


@dataclass
class Layout:
    separator: str
    start: int  # the index of the first line of data
    columns: list[Column]
    usual_width: int  # of a row of data; the header may be wider
    least_width: int
    above: list[list[str]]  # the titles and header rows
    doubt: str  # why the header could not be laid over the columns

    def is_footer(self, line: str) -> bool:
        cells = split_line(line, self.separator)
        kinds = _kinds(cells, len(self.columns))
        if dates := [c.index for c in self.columns if c.kind is Kind.DATE]:
            # A damaged time beside a price is a fault to report; a label or a blank there marks a footer.
            damaged = any(re.match(r"\d", cells[i]) for i in dates if i < len(cells)) and (
                Kind.NUMBER in kinds or re.search(r"\d[,;\t]\d", line)
            )
            return not damaged and not any(kinds[i] is Kind.DATE for i in dates)
        if any(_SUMMARY.fullmatch(cell.rstrip(":")) for cell in cells):
            return True
        numeric = [c.index for c in self.columns if c.kind is Kind.NUMBER]
        if Kind.TEXT not in kinds:
            return not any(cells)
        if numeric and kinds[numeric[0]] is Kind.TEXT and len(numeric) > 1:
            return not re.match(r"\d", cells[numeric[0]])
        return not any(kinds[i] is Kind.NUMBER for i in numeric) and not re.match(r"[-+]?\d", line)


def find_layout(lines: list[str], separator: str) -> Layout:
    rows = [split_line(line, separator) for line in lines]
    body = [row for row in rows if any(kind_of(cell) in TYPED for cell in row) and row[0][:1] != "#"]
    if not body:
        raise InputError("the file has no rows of numbers")
    everywhere = Counter(map(len, rows))
    body = body[len(body) // 2 :] if len(body) > 10 else body[-5:]
    widths = Counter(map(len, body))
    width = max(widths, key=lambda n: (widths[n], everywhere[n]))
    kinds = [Column(i, "", [row[i] for row in body[:200] if len(row) == width]).kind for i in range(width)]
    start = _first_data_row(rows, kinds)
    above = [row for row in rows[:start] if any(row) and not row[0].lower().startswith(("sep=", "```"))]
    data = [row for row in rows[start:] if any(row)]
    headers, doubt = header_rows(above, data, kinds), ""
    if headers is None:
        headers = []
        row = quoted(" | ".join(data[0]))
        doubt = f"the header has {len(above[-1])} names but a row such as {row} has more cells"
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
    return Layout(separator, start, columns, len(kinds), _least_width(data, columns), above, doubt)


def _least_width(data: list[list[str]], columns: list[Column]) -> int:
    """Spreadsheets drop trailing blanks, so a row may stop short of remarks and of columns with gaps."""
    needed = [
        i
        for i, column in enumerate(columns)
        if column.kind in TYPED
        if sum(row[i : i + 1] == [""] for row in data) <= len(data) / 10
        if sum(len(row) <= i for row in data) <= max(2, len(data) / 10)
    ]
    return max(needed, default=0) + 1


def _kinds(row: list[str], width: int) -> list[Kind]:
    return [kind_of(cell) for cell in row[:width]] + [Kind.MISSING] * (width - len(row))


def _first_data_row(rows: list[list[str]], kinds: list[Kind]) -> int:
    typed = [i for i, kind in enumerate(kinds) if kind in TYPED]
    timed = [i for i in typed if kinds[i] is not Kind.NUMBER]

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
        return all(kind is Kind.MISSING for kind in found) or bool(re.match(r"[-+]?\d[.,\d]*\D?$", row[0]))

    def is_data_with_an_odd_time(at: int) -> bool:
        """Such as a live quote, or a date among day numbers. Neither is part of the header."""
        row, below, first = rows[at], rows[at + 1], typed[0]
        found = _kinds(row, len(kinds))
        numbers = [i for i in typed[1:] if found[i] is kinds[i] is Kind.NUMBER]
        if not numbers or len(row) != len(below) or any(found[i] is Kind.TEXT for i in typed[1:]):
            return False
        has_header = any(len(other) == len(row) and any(other[1:]) for other in rows[:at])
        cell, next_cell = row[numbers[0]], below[numbers[0]]
        is_alike = _is_near(cell, next_cell) and (next_cell.isdigit() or not cell.isdigit())
        return found[first] in TYPED or (has_header and is_alike)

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
        return Kind.NUMBER in map(kind_of, row) and bool(above) and len(above[-1]) == len(row)
    found = re.search(r"\d+[.,]\d+", row[0])
    return bool(found and _is_near(found[0], below[0]))


def _is_near(cell: str, below: str) -> bool:
    value, next_value = (to_number(text, ".") or to_number(text, ",") for text in (cell, below))
    return bool(value and next_value and 0.5 < value / abs(next_value) < 2)


def _is_numbered_header(rows: list[list[str]]) -> bool:
    """Whether the first row is the 0, 1, 2, ... that pandas writes above columns that have no names."""
    if rows[0] != [str(i) for i in range(len(rows[0]))]:
        return False
    values = Column(0, "", [row[-1] for row in rows if row]).numbers
    steps = np.abs(np.diff(values))
    return len(steps) > 10 and steps[0] > 10 * steps[1:].max()
