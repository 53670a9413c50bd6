"""Where the table lies among a text file's lines: titles and header above, totals or a second table below.

To accept a new layout, start at `find_layout`.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np

from crossingtree.errors import InputError
from crossingtree.reading.column_names import KNOWN_WORDS, PRICE_WORDS, TIME_WORDS, words_of
from crossingtree.reading.file_table import HAS_FIGURES, NUMBER_OR_TIME, CellKind, Column, kind_of, quoted
from crossingtree.reading.number_spellings import to_number
from crossingtree.reading.text_lines import SPACES, split_line
from crossingtree.reading.time_spellings import month_named

_SUMMARY = re.compile(r"(grand )?totals?|sum(me)?|gesamt|average|mean|median|count|m(in|ax)(imum)?", re.I)
_SUMMARY_ROWS = 50  # a table with fewer is taken for a summary, if a longer one follows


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
        rows = (row for row in self.above if self.separator == SPACES or not _states_facts(row[1:2]))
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
    headers, doubt = _header_rows(named, data, kinds), ""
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
        for i, (name, aliases) in enumerate(_names_from(headers) if headers else [("", ())] * width)
    ]
    return TextLayout(separator, start, columns, len(kinds), _least_width(data, columns), above, doubt)


def _is_prose(row: list[str], width: int) -> bool:
    """Whether a line that spaces have split is a title, whose words would otherwise pass for names."""
    is_like_names = _count_known_names(row) > 1 or row[0] == "#" or words_of(row[0]) & TIME_WORDS
    return len(row) > width + (2 if is_like_names else 0)


def _least_width(data: list[list[str]], columns: list[Column]) -> int:
    """The fewest cells that a sound row can have.

    Spreadsheets drop trailing blanks, so a row may stop short of remarks and of columns with gaps.
    """
    needed = [
        i
        for i, column in enumerate(columns)
        if column.kind in NUMBER_OR_TIME
        if sum(row[i : i + 1] == [""] for row in data) <= len(data) / 10
        if sum(len(row) <= i for row in data) <= max(2, len(data) / 10)
    ]
    return max(needed, default=0) + 1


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
        return CellKind.NUMBER in map(kind_of, row) and bool(above) and len(above[-1]) == len(row)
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


# The columns' names, from a header that may have several rows or lack a name.

_COMPACT_DATE = re.compile(r"(19|20)\d\d(\d{4}|0[1-9]|1[012])")  # a date or a month
_BAR_OR_PRICE = PRICE_WORDS | {"bar"}


def _header_rows(
    above: list[list[str]], data: list[list[str]], kinds: list[CellKind]
) -> list[list[str]] | None:
    """The rows above the data that have a cell for each column. None if the names fit no columns."""
    used = max(i for i, kind in enumerate(kinds) if kind is not CellKind.MISSING) + 1
    if used == 1 and not any(map(any, (row[1:] for row in above[-1:]))):
        return [[row[0].lstrip("# ")] for row in above[-1:]]
    if not above:
        return []
    above = [row[1:] if row[0] == "#" and len(row) > len(kinds) else row for row in above]
    names = above[-1]
    headers = [row for row in above if len(row) >= used and any(row[1:])]
    if not headers and (spanned := _names_with_a_split_date(names, data[0][:used])):
        return [spanned]
    is_prose = all(len(row) > len(kinds) + 2 for row in headers)  # whose words were taken for cells
    is_short = len(names) in (used - 1, len(kinds) - 1) and (
        is_prose or _count_known_names(names) > 1 or names in headers
    )
    if is_short and _has_row_names(names, data, kinds):
        return [["", *names]]
    if headers:
        return headers
    if len(names) > 1 and (
        _count_known_names(names) > 1 or words_of(names[0]) & TIME_WORDS or len(names) == used - 1
    ):
        is_stamped = kinds[:2] == [CellKind.DATE, CellKind.CLOCK] and not words_of(names[0]) & TIME_WORDS
        return [["", "", *names]] if is_stamped and len(names) == used - 2 else None  # times as row names
    return []


def _names_with_a_split_date(names: list[str], row: list[str]) -> list[str] | None:
    """A name for each cell, if one name stands above a date such as "Jan 2001" that spaces have split."""
    extra = len(row) - len(names)
    for i, name in enumerate(names if extra > 0 and len(names) > 1 else ()):
        cells = row[i : i + extra + 1]
        has_words = not {CellKind.TEXT, CellKind.CLOCK}.isdisjoint(map(kind_of, cells))
        if has_words and kind_of(" ".join(cells)) is CellKind.DATE and not words_of(name) & _BAR_OR_PRICE:
            return [*names[: i + 1], *[""] * extra, *names[i + 1 :]]
    return None


def _has_row_names(names: list[str], data: list[list[str]], kinds: list[CellKind]) -> bool:
    """Whether the name that is lacking is the first, as R writes none above its row names."""
    first, row = words_of(names[0]), data[0] + [""] * len(kinds)
    dated = [kind is CellKind.DATE or bool(_COMPACT_DATE.fullmatch(row[i])) for i, kind in enumerate(kinds)]
    timed = [i for i, name in enumerate(names) if words_of(name) & TIME_WORDS]
    if any(dated[i] or dated[i + 1] for i in timed):
        return not any(dated[i] for i in timed)
    names_a_price = bool(first) and first <= _BAR_OR_PRICE
    if names_a_price and (dated[0] or kinds[0] is CellKind.TEXT):
        return True
    if not any(any(row[len(names) :]) for row in data):
        return False  # the rows only end with a separator
    steps = {b - a for a, b in pairwise(int(row[0]) if row[0].isdecimal() else 0 for row in data[:50])}
    is_long = len(data) >= 20
    counts_rows = steps == {1} and (is_long or row[0] == "1")
    return dated[0] or counts_rows or (names_a_price and is_long and min(steps) > 0)


def _count_known_names(row: list[str]) -> int:
    return sum(bool(words_of(cell) & KNOWN_WORDS) for cell in row)


def _names_from(headers: list[list[str]]) -> list[tuple[str, tuple[str, ...]]]:
    """Each column's name, and what each header row says above it, the row most like names first."""

    def merit(row: list[str]) -> tuple[bool, int, int, int]:
        plain = [words for words in map(words_of, row) if words and words <= KNOWN_WORDS]
        named = sum(bool(words & (_BAR_OR_PRICE | TIME_WORDS)) for words in plain)
        return not _states_facts(row), named, len(set(row[1:]) - {""}), _count_known_names(row)

    main = max(headers, key=merit)
    others = [row for row in headers if row is not main]
    plain = [name.lstrip("# ") for name in main]
    if set("OHLC") <= set(plain):  # not tickers, as any one of them would be
        plain = [name.lower() if len(name) == 1 else name for name in plain]
    stack = [plain if row is main else row for row in headers if row is main or _continues_names(row)]
    names = [" ".join(filter(None, pieces)) for pieces in zip(*stack, strict=True)]
    repeated = {name for name in plain if name and plain.count(name) > 1}
    for row in others:
        spread = list(row)
        for i in range(1, len(spread)):  # a merged cell is saved in the first of its columns
            spread[i] = spread[i] or spread[i - 1]
        if repeated and len({(a, b) for a, b in zip(main, spread, strict=True)}) > len(set(main)):
            names = [
                f"{a} {b}".strip() if a in repeated else c
                for a, b, c in zip(plain, spread, names, strict=True)
            ]
            break
    return [(name, tuple(row[i] for row in (main, *others) if row[i])) for i, name in enumerate(names)]


def _has_figures(row: list[str]) -> bool:
    """Whether the row has several numbers, and more of them than words."""
    kinds = list(map(kind_of, row))
    return kinds.count(CellKind.NUMBER) > max(1, kinds.count(CellKind.TEXT))


def _states_facts(row: list[str]) -> bool:
    """Whether the row holds a value or a time, as "Bid,1.25" does, and so is not just names."""
    return any(kind_of(cell) in NUMBER_OR_TIME and not cell.isdigit() for cell in row)


def _continues_names(row: list[str]) -> bool:
    """Whether the row holds pieces of names, as "Previous" above "Close", and no title, symbol or remark."""
    is_uniform = len(set(row[1:])) == 1
    is_labelled = bool(row[0]) and ("symbol" in words_of(row[0]) or not all(row[:3]) or row[0].endswith(":"))
    return not (is_uniform or is_labelled or _states_facts(row)) and all(len(c.split()) <= 3 for c in row)


# A second table below the first. A header also repeats where files were joined end to end.


def second_table_start(lines: Sequence[str], wordy: Iterable[int], layout: TextLayout) -> int | None:
    """The line at which another table starts, if one does. `wordy` are the lines without figures."""
    above = list(map(_title_words, layout.above))
    for gap in _consecutive_runs(wordy):
        if gap.stop >= len(lines):
            break
        rows = [split_line(lines[i], layout.separator) for i in gap]
        texts = [row for row in rows if any(row) and not row[0].startswith("#")]
        below = split_line(lines[gap.stop], layout.separator)
        if _are_years(below, layout):
            return gap.start
        if not texts:
            continue
        names = texts[-1]
        has_words = CellKind.TEXT in map(kind_of, names[1:] if below[1:] else names)
        is_header = has_words and len(below) - len(names) in (0, 1)
        # One line of words with nothing to set it off may be a damaged row.
        is_set_off = len(rows) > 1 or _count_known_names(names) > 1 or bool(words_of(names[0]) & TIME_WORDS)
        if is_header and is_set_off and any(_title_words(row) not in above for row in texts):
            return gap.start
        if (is_header or len(rows) > 1) and _starts_again(below, layout):
            return gap.start
    return None


def summary_end(lines: Sequence[str], layout: TextLayout) -> int | None:
    """The line below a small table that stands above the history, if there is such a table."""
    return _summary_among_titles(lines, layout) or _summary_taken_for_data(lines, layout)


def _summary_among_titles(lines: Sequence[str], layout: TextLayout) -> int | None:
    """The end of rows of figures above the layout's data, unless they are facts within a stacked header."""
    rows = [split_line(line, layout.separator) for line in lines[: layout.start]]
    figures = [i for i, row in enumerate(rows) if _has_figures(row)]
    if not figures:
        return None
    last, below = figures[-1], rows[figures[-1] + 1 :]
    used = max((c.index for c in layout.columns if c.filled), default=0) + 1
    has_names = any(
        all(row[:used]) and (_count_known_names(row) > 1 or words_of(row[0]) & TIME_WORDS)
        for row in below
        if len(row) >= used and not _states_facts(row)
    )
    is_blank_below = not all(
        any(split_line(line, layout.separator)) for line in lines[last : layout.start + 1]
    )
    is_set_off = is_blank_below or sum(map(bool, rows[last])) != used
    return last + 1 if has_names or (last - 1 in figures and is_set_off) else None


def _summary_taken_for_data(lines: Sequence[str], layout: TextLayout) -> int | None:
    """The end of the layout's own table, if that is small and one over twice as long follows."""

    def is_dated(line: str) -> bool:
        cells = split_line(line, layout.separator)
        return any(kind_of(cell) is CellKind.DATE or _COMPACT_DATE.fullmatch(cell) for cell in cells)

    wordy = lines_without_figures(lines, layout)
    figures = sorted(set(range(layout.start, len(lines))).difference(wordy))
    second = second_table_start(lines, wordy, layout)
    for gap in _consecutive_runs(wordy):
        above = [lines[i] for i in figures if i < gap.start]
        if len(above) >= _SUMMARY_ROWS or len(figures) <= 3 * len(above):
            break
        if gap.start == second or (
            len(above) > 1 and is_dated(lines[gap.stop]) and not any(map(is_dated, above))
        ):
            return gap.start or None
    return None


def lines_without_figures(lines: Sequence[str], layout: TextLayout) -> list[int]:
    return [i for i in range(layout.start, len(lines)) if not re.search(HAS_FIGURES, lines[i])]


def first_break(lines: Sequence[str]) -> int | None:
    """The first line of words, or blank, below ten lines of figures. It needs no layout to be known."""
    run = 0
    for i, line in enumerate(lines):
        if len(re.findall(r"(?:^|[,;|\s])[\s\"'($€£+.-]*\d", line)) > 1:
            run += 1
        elif (re.search(r"[^\W\d]", line) or not line.strip()) and not re.search(HAS_FIGURES, line):
            if run >= 10:
                return i
            run = 0
    return None


def _consecutive_runs(indices: Iterable[int]) -> list[range]:
    runs: list[range] = []
    for i in indices:
        runs.append(range(runs.pop().start if runs and runs[-1].stop == i else i, i + 1))
    return runs


def _title_words(row: list[str]) -> list[str]:
    """The words of a title or a header, without the dates that differ from one joined file to the next."""
    words = re.findall(r"[^\W\d_]+", " ".join(row).lower())
    return [word for word in words if len(word) < 3 or not month_named(word)]


def _are_years(row: list[str], layout: TextLayout) -> bool:
    """Whether the row has a year where the table has 202401 or 20240131, which needs no header to show."""
    first = layout.columns[0].filled[:100]
    is_year = len(row) > 1 and re.fullmatch(r"(19|20)\d\d", row[0])
    return bool(is_year and first) and all(map(_COMPACT_DATE.fullmatch, first))


def _starts_again(row: list[str], layout: TextLayout) -> bool:
    """Whether the row below a repeated header begins other data, and is not just the next file joined on."""
    typed = [c for c in layout.columns if c.kind in NUMBER_OR_TIME and c.filled]
    timed = [c for c in typed if c.kind is not CellKind.NUMBER]
    timed = timed or list(takewhile(lambda c: c.is_whole and c.numbers.min() > 1000, typed[:1]))
    if not timed or len(row) <= timed[-1].index:
        return False
    time = [row[c.index] for c in timed]
    is_shorter = time[0].isdigit() and len(time[0]) < len(timed[0].filled[0]) - 1
    if kind_of(time[0]) is not timed[0].kind or is_shorter:
        return True  # as years do below months
    earlier = list(zip(*(c.sample for c in layout.columns), strict=True))
    same = [list(cells) for cells in earlier if [cells[c.index] for c in timed] == time]
    return bool(same) and same[0][: len(row)] != row and same[-1] != list(earlier[-1])
