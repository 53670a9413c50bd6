"""Telling the decimal mark from the one that separates thousands."""

import re
from collections.abc import Iterable, Sequence

from crossingtree.errors import InputError
from crossingtree.reading.cells.kinds import Kind, bare_number, quoted, to_number
from crossingtree.reading.tables.table import Column, Table

MARK_NAMES = {".": "point", ",": "comma"}


def choose_decimal_mark(table: Table, prices: Sequence[Column]) -> str | None:
    """The decimal mark of the price columns, or None if their sample shows no mark of any kind."""
    cells = [bare_number(cell) for column in prices for cell in column.filled]
    if proven := proven_marks(cells):
        return max(".,", key=proven.count)  # the rows that disagree are reported when they are read
    marked = [cell for cell in cells if re.search("[0-9][.,][0-9]", cell) and to_number(cell, ".")]
    others = (c for c in table.columns if c.kind is Kind.NUMBER and c not in prices)
    elsewhere = only(proven_marks(cell for column in others for cell in column.filled[:200]))
    if not marked:
        return elsewhere
    # From here on every marked price reads both ways, like 1.234.
    seen = only(["," if "," in cell else "." for cell in marked])
    straddles_1000 = any(re.fullmatch("[5-9][0-9]{2}", cell) for cell in cells) and any(
        re.fullmatch("1[.,][0-9]{3}", cell) for cell in marked
    )
    if elsewhere and not (straddles_1000 and elsewhere == seen):
        return elsewhere
    if seen and not straddles_1000:
        if seen == "." and table.separator != ";":
            return "."
        if table.separator == ";" and (seen == "," or not _has_dotted_dates(table)):
            table.notes.append(
                f"the {MARK_NAMES[seen]} in {quoted(marked[0])} was taken as a decimal mark; "
                "use --decimal if it separates thousands"
            )
            return seen
    raise InputError(doubtful_mark(marked[0], prices[0]))


def proven_marks(cells: Iterable[str]) -> list[str]:
    """The decimal mark of each cell that is a number with one mark and not with the other."""
    readings = ([mark for mark in ".," if to_number(cell, mark) is not None] for cell in cells)
    return [marks[0] for marks in readings if len(marks) == 1]


def only(marks: list[str]) -> str | None:
    return marks[0] if len(set(marks)) == 1 else None


def _has_dotted_dates(table: Table) -> bool:
    """Such dates come from the countries where a point separates thousands."""
    return any(re.match(r"\d\d?\.\d\d?\.", c.filled[0]) for c in table.columns if c.kind is Kind.DATE)


def doubtful_mark(cell: str, column: Column) -> str:
    return (
        f"the mark in {quoted(cell)} in {column} could separate decimals or thousands; "
        "give the decimal mark with --decimal '.' or --decimal ','"
    )
