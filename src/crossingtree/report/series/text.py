"""An analysis as plain text."""

import textwrap
from collections.abc import Iterable

from crossingtree.report.series.tables import Line, Record, Table, settings, tables

_PROSE = 100  # characters; longer lines are hard to read, however wide the terminal


def as_text(record: Record, width: int = 100, source: Iterable[str] = ()) -> str:
    """The conclusion first. `source` is for sentences about the file, which the caller has made printable."""
    width = max(width, 40)
    paragraphs = [
        _wrap(record["headline"]["text"], width),
        *(_wrap([f"Warning: {warning}"], width) for warning in record["warnings"]),
        _wrap([*source, *settings(record)], width),
    ]
    for table in tables(record):
        columns = len(table.head.cells)
        for most in range(columns, 0, -1):
            panels = [_draw(panel) for panel in table.panels(most)]
            if max(len(line) for panel in panels for line in panel) <= width:
                break
        drawn = "\n\n".join("\n".join(panel) for panel in panels)
        paragraphs.append(f"{table.title}\n{drawn}\n{_wrap([table.note], width)}")
    return "\n\n".join(paragraphs)


def _wrap(sentences: Iterable[str], width: int) -> str:
    return "\n".join(textwrap.fill(text, min(width, _PROSE), break_on_hyphens=False) for text in sentences)


def _draw(table: Table) -> list[str]:
    lines = [table.head, *(line for group in table.groups for line in group)]
    margin = max(len(line.label) for line in lines)
    widths = [max(len(line.cells[i].text) for line in lines) + 1 for i in range(len(table.head.cells))]

    def write(line: Line) -> str:
        cells = zip(line.cells, widths, strict=True)
        body = "".join(cell.text.rjust(width) + ("*" if cell.rejected else " ") for cell, width in cells)
        return (line.label.ljust(margin) + body).rstrip()

    rule = "-" * (margin + sum(widths) + len(widths))
    drawn = [write(table.head)]
    for group in table.groups:
        drawn += [rule, *map(write, group)]
    return [*drawn, rule]
