"""Numbers, from text to correctly rounded doubles, a whole array at a time."""

import re
import shlex
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crossingtree.errors import InputError
from crossingtree.reading.cells import (
    CURRENCY_SIGNS,
    PADDING,
    Kind,
    bare_number,
    is_missing,
    number_pattern,
    printable,
    quoted,
    to_number,
)
from crossingtree.reading.table import SAMPLE_ROWS, Column, RowError, Table

_MARK_NAMES = {".": "point", ",": "comma"}


def parse_numbers(cells: pa.Array, mark: str) -> np.ndarray:
    """The cells' values, NaN where a cell is no number."""
    if not pa.types.is_string(cells.type):
        return cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    if mark == ".":
        with suppress(pa.ArrowInvalid):
            cells[:64].cast(pa.float64())  # failing is slow, so fail on a few cells if possible
            return cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
    text = pc.utf8_trim(cells, PADDING + CURRENCY_SIGNS)
    plain = pc.match_substring_regex(text, f"^{number_pattern(mark)}$").fill_null(False)
    text = pc.if_else(plain, text, None)
    characters = text.buffers()[2].to_pybytes() if text.null_count < len(text) else b""
    for grouping in ".,' ".replace(mark, ""):
        if grouping.encode() in characters:
            text = pc.replace_substring(text, grouping, "")
    if mark == ",":
        text = pc.replace_substring(text, ",", ".")
    values = text.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)
    rest = pc.and_not(cells.is_valid(), plain)
    others = cells.filter(rest).dictionary_encode()
    other_values = np.array([to_number(cell, mark) for cell in others.dictionary.to_pylist()], dtype=float)
    values[rest.to_numpy(zero_copy_only=False)] = other_values[others.indices.to_numpy()]
    return values


def parse_prices(
    cells: pa.Array, column: Column, mark: str | None, missing: Sequence[str | float], *, is_certain: bool
) -> np.ndarray:
    """The prices, NaN where one is marked as missing. Any other cell that is not a finite number is a fault.

    `mark` is None when the sample held only whole numbers; then the block must speak for itself.
    """
    if pa.types.is_timestamp(cells.type):
        cells = cells.cast(pa.string())
    is_text = pa.types.is_string(cells.type)
    if mark is None and is_text:
        marked = cells.filter(pc.match_substring_regex(cells, "[0-9][.,]"))[:SAMPLE_ROWS].to_pylist()
        mark = _only(_proven_marks(marked))
        if mark is None and (doubtful := [cell for cell in marked if to_number(cell, ".") is not None]):
            raise RowError(pc.index(cells, doubtful[0]).as_py(), _doubt(doubtful[0], column))
    mark = mark or "."
    values = parse_numbers(cells, mark)
    is_code = np.isin(values, _codes(missing, mark)) if missing else np.False_
    values = np.where(is_code, np.nan, values) if missing else values
    if is_text and not is_certain:
        _check_thousands(cells, values, column, mark)
    if np.isfinite(values).all():
        return values
    if np.isinf(values).any():
        raise RowError(int(np.isinf(values).argmax()), f"the value in {column} is infinite")
    for cell in cells.filter(np.isnan(values) & ~is_code).drop_null().unique().to_pylist() if is_text else ():
        # A header repeats wherever files were joined end to end.
        if is_missing(cell) or cell.strip(PADDING) in (*column.aliases, *missing) or cell.startswith("#"):
            continue
        other, typed = "," if mark == "." else ".", shlex.quote(printable(cell.strip(PADDING)[:60]))
        remedy = (
            f"; correct it, choose another column with --price, or skip it with --missing {typed}"
            if to_number(cell, other) is None
            else f" with a decimal {_MARK_NAMES[mark]}; correct it, or use --decimal '{other}'"
        )
        raise RowError(pc.index(cells, cell).as_py(), f"{quoted(cell)} in {column} is not a number{remedy}")
    return values


def _codes(missing: Sequence[str | float], mark: str) -> np.ndarray:
    """The user's codes as numbers, also as single precision stores them."""
    readings = [to_number(c, mark) or to_number(c, ".") if isinstance(c, str) else c for c in missing]
    codes = np.array(readings, float)
    return np.r_[codes, codes[codes != np.rint(codes)].astype(np.float32)]


def _check_thousands(cells: pa.Array, values: np.ndarray, column: Column, mark: str) -> None:
    """A stray 1.625 after 1,5 is a number either way, and shows only as a thousandfold leap."""
    rows = np.flatnonzero(np.isfinite(values) & (values != 0))
    sizes = np.log10(np.abs(values[rows]))
    steps = np.diff(sizes)
    peaks = np.union1d(rows[1:][steps > 2.5], rows[:-1][steps < -2.5])
    doubtful = re.compile("[-+]?[0-9]{1,3}" + ("," if mark == "." else "[.]") + "[0-9]{3}")
    for row, cell in zip(peaks, cells.take(peaks).to_pylist(), strict=True):
        if doubtful.fullmatch(bare_number(cell)):
            raise RowError(int(row), _doubt(cell, column))


def arrow_type(column: Column, mark: str | None) -> pa.DataType:
    """The type as which pyarrow can read the column unaided, to judge by the sample."""
    plain = re.compile(rf"[-+0-9eE{mark or ''}]*")
    if not all(map(plain.fullmatch, set(column.sample) - {""})) or "." in column.sample:
        return pa.string()
    return pa.float64() if mark else pa.int64()


def choose_decimal_mark(table: Table, prices: Sequence[Column]) -> str | None:
    """The decimal mark of the price columns, or None if their sample shows no mark of any kind."""
    cells = [bare_number(cell) for column in prices for cell in column.filled]
    if proven := _proven_marks(cells):
        return max(".,", key=proven.count)  # the rows that disagree are reported when they are read
    marked = [cell for cell in cells if re.search("[0-9][.,][0-9]", cell) and to_number(cell, ".")]
    others = (c for c in table.columns if c.kind is Kind.NUMBER and c not in prices)
    elsewhere = _only(_proven_marks(cell for column in others for cell in column.filled[:200]))
    if not marked:
        return elsewhere
    # From here on every marked price reads both ways, like 1.234.
    seen = _only(["," if "," in cell else "." for cell in marked])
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
                f"the {_MARK_NAMES[seen]} in {quoted(marked[0])} was taken as a decimal mark; "
                "use --decimal if it separates thousands"
            )
            return seen
    raise InputError(_doubt(marked[0], prices[0]))


def _proven_marks(cells: Iterable[str]) -> list[str]:
    """The decimal mark of each cell that is a number with one mark and not with the other."""
    readings = ([mark for mark in ".," if to_number(cell, mark) is not None] for cell in cells)
    return [marks[0] for marks in readings if len(marks) == 1]


def _only(marks: list[str]) -> str | None:
    return marks[0] if len(set(marks)) == 1 else None


def _has_dotted_dates(table: Table) -> bool:
    """Such dates come from the countries where a point separates thousands."""
    return any(re.match(r"\d\d?\.\d\d?\.", c.filled[0]) for c in table.columns if c.kind is Kind.DATE)


def _doubt(cell: str, column: Column) -> str:
    return (
        f"the mark in {quoted(cell)} in {column} could separate decimals or thousands; "
        "give the decimal mark with --decimal '.' or --decimal ','"
    )
