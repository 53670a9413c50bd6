"""Finding the columns that might tell apart several series, such as symbols and venues."""

import re
from collections.abc import Collection

from crossingtree.reading.cells.kinds import Kind
from crossingtree.reading.cells.vocabulary import KNOWN, tokens_of
from crossingtree.reading.choice.where import Condition
from crossingtree.reading.tables.table import Column, Table

_SIDES = re.compile(r"true|false|buy|sell|bid|ask|trade", re.IGNORECASE)
_PAIR = re.compile(r"[A-Z]{3,4}[/_-][A-Z]{3,4}|[A-Z]{3}(USDT?|EUR|JPY|GBP|CHF|CAD)")
_SIDE_CODES = re.compile(r"true|false|buy.*|sell.*|bid|ask|[买卖].*|[abs]|-?[012]", re.IGNORECASE)
_VENUES = re.compile(r"exchange|exch|ex|venue|market|mic|publisher|provider|source|src|dealer|broker|borse")


def label_columns(table: Table, used: list[Column], conditions: list[Condition]) -> list[Column]:
    """The columns that might tell apart several series. Listing a column's values allows their mixture."""
    chosen = {condition.column.index: len(condition.values) for condition in conditions}
    free = [c for c in table.columns if c not in used and c.filled and chosen.get(c.index) != 1]
    symbols = [c for c in free if names_instrument(c)]
    free = [c for c in free if c not in symbols and c.index not in chosen and _repeats(c)]
    # Each costs time, so only the likeliest few are read. Beside a symbol, they must vary within the sample.
    free = [c for c in free if not symbols or names_venue(c) or len(set(c.filled)) > 1]
    likely = [c for c in free if names_series(c) or _is_code(c)]
    return symbols + sorted(likely, key=lambda c: (not names_venue(c), not _is_text(c)))[:4]


def _repeats(column: Column) -> bool:
    return len(set(column.filled)) <= max(len(column.filled) // 2, 2)


def _is_text(column: Column) -> bool:
    is_quarter = column.kind is Kind.DATE and "Q" in column.filled[0]  # of delivery
    is_text = column.kind is Kind.TEXT or is_quarter
    return is_text and "other" not in column.words and not _SIDES.fullmatch(column.filled[0])


def _is_label(column: Column) -> bool:
    return column.kind is Kind.TEXT or (column.kind is Kind.NUMBER and column.is_whole)


def names_series(column: Column) -> bool:
    """Whether the labels are of a kind that series have, and not that of a trade's size or an hour."""
    is_id = "id" in tokens_of(column.name) and _is_label(column) and len(set(column.filled)) <= 12
    return _is_text(column) or names_venue(column) or is_id or "other date" in column.words


def _is_code(column: Column) -> bool:
    """A few labels of any kind, other than the sides of a trade."""
    values = set(column.filled)
    is_free = not column.words & KNOWN or "type" in tokens_of(column.name)
    return _is_label(column) and is_free and 2 <= len(values) <= 12 and not are_sides(column, values)


def are_sides(column: Column, labels: Collection[str]) -> bool:
    """Trades go to and fro between the bid and the ask, and are one series all the same."""
    is_named = names_venue(column) or "id" in tokens_of(column.name)
    return not is_named and len(labels) <= 3 and sum(map(bool, map(_SIDE_CODES.fullmatch, labels))) >= 2


def names_venue(column: Column) -> bool:
    name = "".join(token for token in tokens_of(column.name) if token not in ("id", "code", "name"))
    return _is_label(column) and _VENUES.fullmatch(name) is not None


def names_instrument(column: Column) -> bool:
    if names_venue(column):
        return False
    if "symbol" in column.words and column.words - {"code", "root"} <= {"symbol", "id"}:
        is_price = column.kind is Kind.NUMBER and not (column.is_whole and _repeats(column))
        return not is_price
    return not column.words & KNOWN and _PAIR.fullmatch(column.filled[0]) is not None
