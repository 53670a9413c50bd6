"""A study's table as text, and how it is cut to fit a page. LaTeX, Markdown and HTML all show it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, Self

from crossingtree.atomic_files import write_text
from crossingtree.report import captions
from crossingtree.report.markup import latex, render

# For LaTeX's article class with 8-point type: the text's width in points, and the lines to a float.
_WIDTH, _LINES = 340, 50
_WIDEST_LABEL, _WIDEST_HEAD, _WIDEST_CELL = 125, 64, 150
_POINTS = {" .,;:'ilfj[]": 2.9, "()rst_-": 3.4, "0123456789acegoz–": 4.3, "bdhknpquvxy": 4.8, "MW—…": 10.5}


class TableCell(NamedTuple):
    text: str = ""
    bold: str = ""  # comes before the text
    scenario: str = ""  # the name of the one that the text describes

    @property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    @property
    def points(self) -> float:
        first, *others = map(_width, self.lines)
        return max([first + (28 if self.bold else 0), *others]) + 9

    def wrapped(self, points: float, *, stacked: bool = False) -> Self:
        """With its text broken into lines of that width. `stacked` puts the text below the bold rate."""
        tried = (captions.wrap(self.text, count) for count in range(44, 0, -2))
        lines = next((found for found in tried if max(map(_width, found)) <= points), [*self.text])
        return self._replace(text="\n".join([""] * bool(stacked and self.bold and self.text) + lines))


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
    caption: str
    note: str
    head: list[TableCell]
    groups: list[list[list[TableCell]]]  # of rows, with a rule between groups; the first cell names the row

    @property
    def rows(self) -> list[list[TableCell]]:
        return [row for group in self.groups for row in group]

    @property
    def left_aligned(self) -> bool:
        """Whether the cells begin with a bold rate, on which they then line up, whatever follows it."""
        return any(cell.bold for row in self.rows for cell in row)

    @property
    def stacked(self) -> bool:
        """Whether the rows' labels need two lines. If so, a rate and its brackets take one each."""
        return any(_width(row[0].text) > _WIDEST_LABEL for row in self.rows)

    def wrapped(self) -> Self:
        """With long cells broken into lines."""
        stacked = self.stacked

        def wrap(row: list[TableCell]) -> list[TableCell]:
            return [
                row[0].wrapped(_WIDEST_LABEL),
                *(c.wrapped(_WIDEST_CELL, stacked=stacked) for c in row[1:]),
            ]

        head = [cell.wrapped(_WIDEST_HEAD) for cell in self.head]
        return replace(self, head=head, groups=[list(map(wrap, group)) for group in self.groups])

    def panels(self, points: float) -> Iterator[Self]:
        """Cut between columns, so that each piece fits that width once it is wrapped."""
        wrapped = self.wrapped()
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
        """Cut into panels that fit a page's width, and stacked into floats that fit its height."""
        room = max(_LINES - len(self.caption) // 50 - len(self.note) // 85, 12)
        floats: list[list[Self]] = [[]]
        for panel in self.panels(_WIDTH):
            for part in panel.wrapped()._parts(room):
                if floats[-1] and sum(one._height for one in (*floats[-1], part)) > room:
                    floats.append([])
                floats[-1].append(part)
        return floats

    @property
    def _height(self) -> int:
        lines = sum(max(len(cell.lines) for cell in row) for row in (self.head, *self.rows))
        return 1 + lines + len(self.rows) // 5  # with the gaps between rows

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
