"""Another table in the same text file: a summary above the history, or other data below it.

A header also repeats where files were joined end to end, and that starts no new table.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import takewhile

from crossingtree.reading.column_names import TIME_WORDS, words_of
from crossingtree.reading.file_table import HAS_FIGURES, NUMBER_OR_TIME, SUMMARY_ROWS, CellKind, kind_of
from crossingtree.reading.header_names import (
    COMPACT_DATE,
    count_known_names,
    states_facts,
)
from crossingtree.reading.text_layout import TextLayout
from crossingtree.reading.text_lines import split_line
from crossingtree.reading.time_spellings import month_named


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
        is_set_off = len(rows) > 1 or count_known_names(names) > 1 or bool(words_of(names[0]) & TIME_WORDS)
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
        all(row[:used]) and (count_known_names(row) > 1 or words_of(row[0]) & TIME_WORDS)
        for row in below
        if len(row) >= used and not states_facts(row)
    )
    is_blank_below = not all(
        any(split_line(line, layout.separator)) for line in lines[last : layout.start + 1]
    )
    is_set_off = is_blank_below or sum(map(bool, rows[last])) != used
    return last + 1 if has_names or (last - 1 in figures and is_set_off) else None


def _has_figures(row: list[str]) -> bool:
    """Whether the row has several numbers, and more of them than words."""
    kinds = list(map(kind_of, row))
    return kinds.count(CellKind.NUMBER) > max(1, kinds.count(CellKind.TEXT))


def _summary_taken_for_data(lines: Sequence[str], layout: TextLayout) -> int | None:
    """The end of the layout's own table, if that is small and one over twice as long follows."""

    def is_dated(line: str) -> bool:
        cells = split_line(line, layout.separator)
        return any(kind_of(cell) is CellKind.DATE or COMPACT_DATE.fullmatch(cell) for cell in cells)

    wordy = lines_without_figures(lines, layout)
    figures = sorted(set(range(layout.start, len(lines))).difference(wordy))
    second = second_table_start(lines, wordy, layout)
    for gap in _consecutive_runs(wordy):
        above = [lines[i] for i in figures if i < gap.start]
        if len(above) >= SUMMARY_ROWS or len(figures) <= 3 * len(above):
            break
        lacks_dates = len(above) > 1 and is_dated(lines[gap.stop]) and not any(map(is_dated, above))
        is_excerpt = any(map(is_dated, above)) and set(above) <= set(lines[gap.stop :])
        if gap.start == second or lacks_dates or (is_excerpt and any(lines[i].strip() for i in gap)):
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
    return bool(is_year and first) and all(map(COMPACT_DATE.fullmatch, first))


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
