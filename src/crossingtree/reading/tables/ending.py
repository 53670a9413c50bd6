"""Finding a second table below the first. A header also repeats where files were joined end to end."""

import re
from collections.abc import Iterable, Sequence
from itertools import takewhile

from crossingtree.reading.cells.kinds import FIGURES, TYPED, Kind, kind_of
from crossingtree.reading.cells.spellings import month_named
from crossingtree.reading.cells.vocabulary import TIME_WORDS, words_of
from crossingtree.reading.tables.header import COMPACT, known
from crossingtree.reading.tables.layout import Layout
from crossingtree.reading.tables.separator import split_line


def second_table(lines: Sequence[str], wordy: Iterable[int], layout: Layout) -> int | None:
    """The line at which another table starts, if one does. `wordy` are the lines that have no figures."""
    above = list(map(_gist, layout.above))
    for gap in _runs(wordy):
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
        has_words = Kind.TEXT in map(kind_of, names[1:] if below[1:] else names)
        is_header = has_words and len(below) - len(names) in (0, 1)
        # One line of words with nothing to set it off may be a damaged row.
        is_set_off = len(rows) > 1 or known(names) > 1 or bool(words_of(names[0]) & TIME_WORDS)
        if is_header and is_set_off and any(_gist(row) not in above for row in texts):
            return gap.start
        if (is_header or len(rows) > 1) and _starts_again(below, layout):
            return gap.start
    return None


def wordy_lines(lines: Sequence[str], layout: Layout) -> list[int]:
    return [i for i in range(layout.start, len(lines)) if not re.search(FIGURES, lines[i])]


def first_gap(lines: Sequence[str]) -> int | None:
    """The first line without figures below ten in a row with them, before anything else is known."""
    run = 0
    for i, line in enumerate(lines):
        if len(re.findall(r"(?:^|[,;|\s])[\s\"'($€£+.-]*\d", line)) > 1:
            run += 1
        elif (re.search(r"[^\W\d]", line) or not line.strip()) and not re.search(FIGURES, line):
            if run >= 10:
                return i
            run = 0
    return None


def _runs(indices: Iterable[int]) -> list[range]:
    runs: list[range] = []
    for i in indices:
        runs.append(range(runs.pop().start if runs and runs[-1].stop == i else i, i + 1))
    return runs


def _gist(row: list[str]) -> list[str]:
    """The words of a title or a header, without the dates that differ from one joined file to the next."""
    words = re.findall(r"[^\W\d_]+", " ".join(row).lower())
    return [word for word in words if len(word) < 3 or not month_named(word)]


def _are_years(row: list[str], layout: Layout) -> bool:
    """Whether the row has a year where the table has 202401 or 20240131, which needs no header to show."""
    first = layout.columns[0].filled[:100]
    is_year = len(row) > 1 and re.fullmatch(r"(19|20)\d\d", row[0])
    return bool(is_year and first) and all(map(COMPACT.fullmatch, first))


def _starts_again(row: list[str], layout: Layout) -> bool:
    """Whether the row below a repeated header begins other data, and is not just the next file joined on."""
    typed = [c for c in layout.columns if c.kind in TYPED and c.filled]
    timed = [c for c in typed if c.kind is not Kind.NUMBER]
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
