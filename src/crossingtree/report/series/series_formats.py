"""An analysis as words, plain text, JSON and frames. None of these needs Matplotlib."""

import json
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import Field, dataclass, fields, is_dataclass
from typing import Any

import pandas as pd

from crossingtree.errors import InputError
from crossingtree.report.markup import printable
from crossingtree.report.series.data_sentences import settings, source, warnings
from crossingtree.report.series.series_conclusion import conclusion
from crossingtree.report.series.series_tables import SeriesTable, TableLine, series_tables, summary_tables
from crossingtree.series.analysis_record import FRAMES, SeriesResult

_PROSE = 100  # characters; longer lines are hard to read, however wide the terminal
_NARROWEST = 40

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
    summary: list[SeriesTable]  # for a printed page, in place of the table "levels"


def as_words(result: SeriesResult) -> SeriesWords:
    return SeriesWords(
        conclusion(result),
        warnings(result),
        source(result),
        settings(result),
        series_tables(result),
        summary_tables(result),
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
    return columns, [list(_plain(row).values()) for row in result.rows(table)]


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
    words = as_words(result)
    tables = (_table(table, width) for table in words.tables)
    opening = [_wrap(words.conclusion, width), *_warnings(words, width)]
    return "\n\n".join([*opening, _settings(words, width, with_source), *tables])


def for_terminal(result: SeriesResult, width: int, remarks: Iterable[str], all_tables: bool) -> str:
    """The tables, the `remarks` and last the conclusion, which so stays on the screen."""
    words = as_words(result)
    # Without rivals, the table of levels has every p-value of the series as observed.
    shown = {"levels", "observed"} if result.observed.rivals else {"levels"}
    tables = (_table(table, width) for table in words.tables if all_tables or table.name in shown)
    closing = [
        _wrap(remarks, width),
        *_warnings(words, width),
        *(_wrap([p], width) for p in words.conclusion),
    ]
    return "\n\n".join(filter(None, [_settings(words, width, with_source=True), *tables, *closing]))


def _warnings(words: SeriesWords, width: int) -> list[str]:
    return [_wrap([f"Warning: {warning}"], width) for warning in words.warnings]


def _settings(words: SeriesWords, width: int, with_source: bool) -> str:
    return _wrap([*map(printable, words.source if with_source else []), *words.settings], width)


def _table(table: SeriesTable, width: int) -> str:
    """In as few panels as fit the width, with its title and its note."""
    for most in range(len(table.head.cells), 0, -1):
        panels = [_draw(panel) for panel in table.panels(most)]
        if max(len(line) for panel in panels for line in panel) <= max(width, _NARROWEST):
            break
    drawn = "\n\n".join("\n".join(panel) for panel in panels)
    return f"{table.title}\n{drawn}\n{_wrap([table.note], width)}"


def _wrap(sentences: Iterable[str], width: int) -> str:
    width = min(max(width, _NARROWEST), _PROSE)
    return "\n".join(textwrap.fill(text, width, break_on_hyphens=False) for text in sentences)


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
