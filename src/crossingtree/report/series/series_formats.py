"""An analysis as words, plain text, JSON and frames. None of these needs Matplotlib."""

import json
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import Field, dataclass, fields, is_dataclass
from typing import Any

import pandas as pd

from crossingtree.errors import InputError
from crossingtree.report.markup import printable
from crossingtree.report.series.series_sentences import conclusion, settings, source, warnings
from crossingtree.report.series.series_tables import SeriesTable, TableLine, series_tables
from crossingtree.series.analysis_record import FRAMES, SeriesResult

_PROSE = 100  # characters; longer lines are hard to read, however wide the terminal

# By the type of a row's field. A column that can lack a value has one dtype, whether or not it does.
_DTYPES: dict[object, str] = {
    float | None: "float64",
    int | None: "Int64",
    bool | None: "boolean",
    bool: "bool",
}


@dataclass(frozen=True)
class SeriesWords:
    """All the text of an analysis, which the terminal and the `series.*.j2` templates lay out."""

    conclusion: list[str]
    warnings: list[str]
    source: list[str]  # holds a user's text, which each layout must escape
    settings: list[str]
    tables: list[SeriesTable]


def as_words(result: SeriesResult) -> SeriesWords:
    return SeriesWords(
        conclusion(result), warnings(result), source(result), settings(result), series_tables(result)
    )


def as_dict(result: SeriesResult) -> dict[str, Any]:
    """The result in the types of JSON, beginning with the conclusion and the warnings."""
    numbers = _plain(result)
    headline = numbers.pop("headline") | {"text": conclusion(result)}
    return {"headline": headline, "warnings": warnings(result)} | numbers


def as_json(result: SeriesResult) -> str:
    return json.dumps(as_dict(result), indent=2, allow_nan=False)


def as_rows(result: SeriesResult, table: str) -> tuple[list[str], list[list[Any]]]:
    """The column names and the rows of one of `FRAMES`."""
    if table not in FRAMES:
        raise InputError(f"table must be one of {', '.join(FRAMES)}, not {table!r}")
    columns = [_output_name(field) for field in fields(FRAMES[table])]
    return columns, [list(_plain(row).values()) for row in getattr(result, table)]


def as_frame(result: SeriesResult, table: str) -> pd.DataFrame:
    """One of `FRAMES` as a DataFrame."""
    columns, rows = as_rows(result, table)
    dtypes = {_output_name(f): _DTYPES[f.type] for f in fields(FRAMES[table]) if f.type in _DTYPES}
    return pd.DataFrame(rows, columns=columns).astype(dtypes)


def _plain(value: Any) -> Any:
    """A copy in which records are dictionaries and tuples are lists."""
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if is_dataclass(value):
        shown = (field for field in fields(value) if not field.metadata.get("exclude"))
        return {_output_name(field): _plain(getattr(value, field.name)) for field in shown}
    return value


def _output_name(field: Field) -> str:
    return field.metadata.get("alias", field.name)


def as_text(result: SeriesResult, width: int = 100, *, with_source: bool = False) -> str:
    """The conclusion, then the tables, cut to `width`. `with_source` adds what was read from the file."""
    words, width = as_words(result), max(width, 40)
    read = map(printable, words.source if with_source else [])
    paragraphs = [
        _wrap(words.conclusion, width),
        *(_wrap([f"Warning: {warning}"], width) for warning in words.warnings),
        _wrap([*read, *words.settings], width),
    ]
    for table in words.tables:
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


def _draw(table: SeriesTable) -> list[str]:
    lines = [table.head, *(line for group in table.groups for line in group)]
    margin = max(len(line.label) for line in lines)
    widths = [max(len(line.cells[i].text) for line in lines) + 1 for i in range(len(table.head.cells))]

    def write(line: TableLine) -> str:
        cells = zip(line.cells, widths, strict=True)
        body = "".join(cell.text.rjust(width) + ("*" if cell.rejected else " ") for cell, width in cells)
        return (line.label.ljust(margin) + body).rstrip()

    rule = "-" * (margin + sum(widths) + len(widths))
    drawn = [write(table.head)]
    for group in table.groups:
        drawn += [rule, *map(write, group)]
    return [*drawn, rule]
