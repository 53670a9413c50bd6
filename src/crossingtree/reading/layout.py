"""Where the table lies in a text file: titles and header rows above it, totals and remarks below."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from crossingtree.errors import InputError
from crossingtree.reading.cells import Kind, kind_of, quoted, to_number
from crossingtree.reading.separator import split_line
from crossingtree.reading.table import Column
from crossingtree.reading.vocabulary import KNOWN, PRICE_WORDS, TIME_WORDS, words_of

_TYPED = (Kind.NUMBER, Kind.DATE, Kind.CLOCK)
_SUMMARY = re.compile(r"(grand )?totals?|sum(me)?|gesamt|average|mean|median|count|m(in|ax)(imum)?", re.I)


@dataclass
class Layout:
    separator: str
    start: int  # the index of the first line of data
    columns: list[Column]
    usual_width: int  # of a row of data; the header may be wider
    least_width: int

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
    body = [row for row in rows if any(kind_of(cell) in _TYPED for cell in row) and row[0][:1] != "#"]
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
    headers = _header_rows(above, data, kinds)
    width = max([width, *map(len, headers)])
    usual = [row + [""] * (width - len(row)) for row in data if not any(row[width:])]
    headers = [row + [""] * (width - len(row)) for row in headers]
    columns = [
        Column(i, name, [row[i] for row in usual], tuple(row[i] for row in headers if row[i]))
        for i, name in enumerate(_names(headers) if headers else [""] * width)
    ]
    return Layout(separator, start, columns, len(kinds), _least_width(data, columns))


def _least_width(data: list[list[str]], columns: list[Column]) -> int:
    """Spreadsheets drop trailing blanks, so a row may stop short of remarks and of columns with gaps."""
    needed = [
        i
        for i, column in enumerate(columns)
        if column.kind in _TYPED
        if sum(row[i : i + 1] == [""] for row in data) <= len(data) / 10
        if sum(len(row) <= i for row in data) <= max(2, len(data) / 10)
    ]
    return max(needed, default=0) + 1


def _kinds(row: list[str], width: int) -> list[Kind]:
    return [kind_of(cell) for cell in row[:width]] + [Kind.MISSING] * (width - len(row))


def _first_data_row(rows: list[list[str]], kinds: list[Kind]) -> int:
    typed = [i for i, kind in enumerate(kinds) if kind in _TYPED]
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

    start = next((i for i, row in enumerate(rows) if is_data(row)), None)
    if start is None:
        raise InputError("the file has no rows of numbers")
    if start == 0 and _is_numbered_header(rows):
        return 1
    if start and not timed and _is_damaged_data(rows[start - 1], rows[start], rows[: start - 1]):
        start -= 1
    while start and (not any(rows[start - 1]) or is_data_without_a_price(rows[start - 1])):
        start -= 1
    return start


def _is_damaged_data(row: list[str], below: list[str], above: list[list[str]]) -> bool:
    """Whether a row that would pass for a header is a first row of data with a stray word in it."""
    if len(row) != len(below):
        return False
    if len(row) > 1:
        return Kind.NUMBER in map(kind_of, row) and bool(above) and len(above[-1]) == len(row)
    found = re.search(r"\d+[.,]\d+", row[0])
    value, next_value = (
        to_number(text.replace(",", "."), ".") for text in (found[0] if found else "", below[0])
    )
    return bool(value and next_value and 0.5 < value / abs(next_value) < 2)


def _is_numbered_header(rows: list[list[str]]) -> bool:
    """Whether the first row is the 0, 1, 2, ... that pandas writes above columns that have no names."""
    if rows[0] != [str(i) for i in range(len(rows[0]))]:
        return False
    values = Column(0, "", [row[-1] for row in rows if row]).numbers
    steps = np.abs(np.diff(values))
    return len(steps) > 10 and steps[0] > 10 * steps[1:].max()


def _header_rows(above: list[list[str]], data: list[list[str]], kinds: list[Kind]) -> list[list[str]]:
    """The rows above the data that have a cell for each column."""
    used = max(i for i, kind in enumerate(kinds) if kind is not Kind.MISSING) + 1
    if used == 1 and not any(map(any, (row[1:] for row in above[-1:]))):
        return [[row[0].lstrip("# ")] for row in above[-1:]]
    above = [row[1:] if row[0] == "#" and len(row) > len(kinds) else row for row in above]
    headers = [row for row in above if len(row) >= used and any(row[1:])]
    if headers or not above:
        return headers
    names = above[-1]
    counts_rows = len(data) > 1 and all(row[0] == str(i) for i, row in enumerate(data[:50], 1))
    dates_rows = kinds[0] is Kind.DATE and not words_of(names[0]) & TIME_WORDS
    if len(names) == used - 1 and (counts_rows or dates_rows):
        return [["", *names]]  # R writes no name above its row names
    if len(names) > 1 and (_known(names) > 1 or words_of(names[0]) & TIME_WORDS or len(names) == used - 1):
        for i, kind in enumerate(kinds[:-1]):  # one name above a date and a time of day set apart by a space
            if (kind, kinds[i + 1]) == (Kind.DATE, Kind.CLOCK) and len(names) == used - 1:
                return [[*names[: i + 1], "", *names[i + 1 :]]]
        raise InputError(
            f"the header has {len(names)} names but a row such as {quoted(' | '.join(data[0]))} has {used} "
            "cells; if commas are also decimal marks, save the file with another separator"
        )
    return []


def _known(row: list[str]) -> int:
    return sum(bool(words_of(cell) & KNOWN) for cell in row)


def _names(headers: list[list[str]]) -> list[str]:
    """One name for each column, from the most telling header row; the other rows tell equal names apart."""

    def merit(row: list[str]) -> tuple[bool, int, int, int]:
        plain = [words for words in map(words_of, row) if words and words <= KNOWN]
        named = sum(bool(words & (PRICE_WORDS | TIME_WORDS | {"bar"})) for words in plain)
        states_facts = any(kind_of(cell) in _TYPED and not cell.isdigit() for cell in row)  # "Bid,1.25"
        return not states_facts, named, len(set(row[1:]) - {""}), _known(row)

    main = max(headers, key=merit)
    others = [row for row in headers if row is not main]
    names = [name.lstrip("# ") for name in main]
    if set("OHLC") <= set(names):  # not tickers, as any one of them would be
        names = [name.lower() if len(name) == 1 else name for name in names]
    repeated = {name for name in names if name and names.count(name) > 1}
    for row in others:
        spread = list(row)
        for i in range(1, len(spread)):  # a merged cell is saved in the first of its columns
            spread[i] = spread[i] or spread[i - 1]
        if repeated and len({(a, b) for a, b in zip(main, spread, strict=True)}) > len(set(main)):
            return [f"{a} {b}" if a in repeated else a for a, b in zip(names, spread, strict=True)]
    return names
