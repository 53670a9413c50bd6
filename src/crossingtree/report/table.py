"""A table of strings, which LaTeX, Markdown and HTML all show."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from crossingtree.files import write_text
from crossingtree.report.markup import render

# For LaTeX's article class with 8-point type: the text's width in points, and the rows to a float.
_WIDTH, _ROWS = 340, 40


class Cell(NamedTuple):
    text: str = ""
    bold: str = ""  # comes before the text

    @property
    def points(self) -> float:
        def width(text: str) -> float:
            return sum(2.9 if c in " .,;'il" else 3.4 if c in "()" else 4.4 if c < "A" else 5.2 for c in text)

        return 1.15 * width(self.bold and self.bold.rjust(5, "0")) + width(self.text) + 11


@dataclass(frozen=True)
class Table:
    caption: str
    note: str
    head: list[Cell]
    groups: list[list[list[Cell]]]  # of rows, with a rule between groups; the first cell names the row

    @property
    def rows(self) -> list[list[Cell]]:
        return [row for group in self.groups for row in group]

    @property
    def left_aligned(self) -> bool:
        """Cells that begin with a bold rate line up on that, whatever follows it."""
        return any(cell.bold for row in self.rows for cell in row)

    def floats(self) -> list[list["Table"]]:
        """Cut into panels that fit a page's width, and stacked into floats that fit its height."""
        panels = [panel for part in self._parts() for panel in part._panels()]
        each = max(_ROWS // (min(len(self.rows), _ROWS) + 2), 1)
        return [panels[i : i + each] for i in range(0, len(panels), each)]

    def _parts(self) -> list["Table"]:
        if len(self.rows) <= _ROWS:
            return [self]
        return [replace(self, groups=[self.rows[i : i + _ROWS]]) for i in range(0, len(self.rows), _ROWS)]

    def _panels(self) -> Iterator["Table"]:
        widths = [max(cell.points for cell in column) for column in zip(self.head, *self.rows, strict=True)]
        start = 1
        for stop in range(2, len(widths) + 1):
            if stop == len(widths) or widths[0] + sum(widths[start : stop + 1]) > _WIDTH:
                groups = [[[row[0], *row[start:stop]] for row in group] for group in self.groups]
                yield replace(self, head=[self.head[0], *self.head[start:stop]], groups=groups)
                start = stop


def write_table(table: Table, paths: list[Path]) -> None:
    """As LaTeX or Markdown, by each path's suffix."""
    for path in paths:
        write_text(path, render(f"table{path.suffix}.j2", table=table))
