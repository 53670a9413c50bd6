"""A study's table as text, and how it is cut to fit a page. LaTeX, Markdown and HTML all show it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple, Self

from crossingtree.atomic_files import write_text
from crossingtree.report import captions
from crossingtree.report.markup import latex, render

# For LaTeX's article class with 8-point type: the text's width in points, and the lines to a float.
_WIDTH, _LINES = 344, 52
_WIDEST_LABEL, _WIDEST_HEAD, _WIDEST_CELL, _NARROW_CELL = 125, 40, 150, 62
_POINTS = {" ": 2.9, ".,;:'ilfj[]": 2.6, "()rstI_-": 3.4, "0123456789acegoz–": 4.3, "bdhknpquvxyS": 4.8}
_POINTS |= {"αδθκμρσχ²BCEFLPTZw": 6.1, "MW—…": 10.5}


class TableCell(NamedTuple):
    text: str = ""
    rate: str = ""  # comes before the text
    marks: str = ""  # signs that follow the rate
    scenario: str = ""  # the name of the one that the text describes
    heading: str = ""  # in print, a line above the first of the rows that share it

    @property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    @property
    def points(self) -> float:
        """Its width, with the gap between columns."""
        first, *others = map(_width, self.lines)
        return max([first + (23 + 4 * len(self.marks) if self.rate else 0), *others]) + 6.5

    def wrapped(self, points: float, *, stacked: bool = False) -> Self:
        """With its text broken into lines of that width. `stacked` puts the text below the rate."""
        lines = _lines(self.text, points)
        return self._replace(text="\n".join([""] * bool(stacked and self.rate and self.text) + lines))


@cache
def _lines(text: str, points: float) -> list[str]:
    """Broken between words or after the dash that joins two names. Only a very long word is cut."""
    words = re.sub(r"(?<=[^\W\d]–)(?=[^\W\d])", " ", text)
    longest = max(captions.wrap(words, 1, cut_words=False), key=_width)
    points = max(points, min(_width(longest), _NARROW_CELL))
    for count in range(44, 0, -2):
        lines = captions.wrap(words, count, cut_words=_width(longest) > points)
        if max(map(_width, lines := [re.sub(r"(?<=\S–) ", "", line) for line in lines])) <= points:
            return lines
    return [*text]


@cache
def _width(text: str) -> float:
    """The width of the text in points, erring on the wide side."""
    if len(text) != 1:
        return sum(map(_width, text))
    return (
        45 if "U+" in latex(text) else next((width for kind, width in _POINTS.items() if text in kind), 7.2)
    )


@dataclass(frozen=True)
class StudyTable:
    name: str  # that of its file, and in LaTeX its label is tab:NAME
    caption: str
    note: str
    head: list[TableCell]
    groups: list[list[list[TableCell]]]  # of rows, with a rule between groups; the first cell names the row

    @property
    def rows(self) -> list[list[TableCell]]:
        return [row for group in self.groups for row in group]

    @property
    def has_details(self) -> bool:
        """Whether any rate has text after it. On a screen the rates are then bold, to stand out from it."""
        return any(cell.rate and cell.text for row in self.rows for cell in row)

    @property
    def stacked(self) -> bool:
        """Whether the rows' labels need two lines. On a screen a rate and its brackets then take one each."""
        return any(_width(row[0].text) > _WIDEST_LABEL for row in self.rows)

    def wrapped(self, points: float = _WIDEST_CELL, *, stacked: bool = False) -> Self:
        """With its cells broken into lines of that width, and its column heads into narrower ones."""

        def wrap(row: list[TableCell]) -> list[TableCell]:
            return [row[0].wrapped(_WIDEST_LABEL), *(c.wrapped(points, stacked=stacked) for c in row[1:])]

        groups = [list(map(wrap, group)) for group in self.groups]
        columns = zip(*(row for group in groups for row in group), strict=True)
        widths = (max(_WIDEST_HEAD, *(cell.points - 7 for cell in cells)) for cells in columns)
        head = [cell.wrapped(width) for cell, width in zip(self.head, widths, strict=True)]
        return replace(self, head=head, groups=groups)

    def panels(self, points: float, wrapped: Self | None = None) -> Iterator[Self]:
        """Cut between columns, so that each piece of the `wrapped` table would fit that width."""
        wrapped = wrapped or self.wrapped(stacked=self.stacked)
        widths = [
            max(cell.points for cell in cells) for cells in zip(wrapped.head, *wrapped.rows, strict=True)
        ]
        starts = _starts(widths, points)
        for narrower in range(int(points), 0, -10):  # as many panels, but even ones
            if len(tried := _starts(widths, narrower)) == len(starts):
                starts = tried
        for start, stop in pairwise([*starts, len(widths)]):
            groups = [[[row[0], *row[start:stop]] for row in group] for group in self.groups]
            yield replace(self, head=[self.head[0], *self.head[start:stop]], groups=groups)

    def floats(self) -> list[list[Self]]:
        """Cut into panels that fit a page's width, and stacked into floats that fit its height.

        The cells are wrapped in whichever way gives the fewest floats, and then the fewest panels.
        """
        table = self._under_headings()
        ways = table.wrapped(), table.wrapped(stacked=True), table.wrapped(_NARROW_CELL, stacked=True)
        return min((way._floats() for way in ways), key=lambda floats: (len(floats), sum(map(len, floats))))

    def _under_headings(self) -> Self:
        """If the scenarios' labels are long, move the process's name from each to a line above them."""

        def split(label: TableCell) -> TableCell:
            process, _, rest = label.text.partition(", ")
            fits = label.scenario and _width(process) < _WIDTH / 2
            return label._replace(text=rest, heading=process) if fits else label

        groups = [[[split(row[0]), *row[1:]] for row in group] for group in self.groups]
        whole = all(row[0].heading for group in groups for row in group)
        return replace(self, groups=groups) if self.stacked and whole else self

    def _floats(self) -> list[list[Self]]:
        # The caption's type is a quarter wider, and its lines a fifth taller.
        room = max(_LINES - round((1.5 * _width(self.caption) + _width(self.note)) / _WIDTH), 12)
        floats: list[list[Self]] = [[]]
        for panel in self.panels(_WIDTH, self):
            for part in panel._parts(room):
                if floats[-1] and sum(one._height for one in (*floats[-1], part)) > room:
                    floats.append([])
                floats[-1].append(part)
        return floats

    @property
    def has_tall_rows(self) -> bool:
        return any(len(cell.lines) > 1 for row in self.rows for cell in row)

    @property
    def _height(self) -> int:
        lines = sum(max(len(cell.lines) for cell in row) for row in (self.head, *self.rows))
        headings = sum(bool(heading) for heading, _ in groupby(row[0].heading for row in self.rows))
        return 1 + lines + headings + len(self.rows) // 5 * self.has_tall_rows  # with the gaps between rows

    def _parts(self, room: int) -> list[Self]:
        """Cut between rows, into the fewest equal parts that each fit in that many lines."""
        rows, parts = self.rows, [self]
        count = -(-self._height // room)
        while count <= len(rows) and max(part._height for part in parts) > room:
            each, count = -(-len(rows) // count), count + 1
            parts = [replace(self, groups=[rows[i : i + each]]) for i in range(0, len(rows), each)]
        return parts


def _starts(widths: list[float], points: float) -> list[int]:
    """The column that begins each panel. Every panel has column 0 as well."""
    starts = [1]
    for column in range(2, len(widths)):
        if widths[0] + sum(widths[starts[-1] : column + 1]) > points:
            starts.append(column)
    return starts


def write_table(table: StudyTable, paths: list[Path]) -> None:
    """Write the table as LaTeX or Markdown, by each path's suffix."""
    for path in paths:
        write_text(path, render(f"table{path.suffix}.j2", table=table))
