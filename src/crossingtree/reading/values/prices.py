"""Converting a block of prices strictly, so that a cell that is no price is reported."""

import re
import shlex
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crossingtree.reading.cells.kinds import PADDING, bare_number, is_missing, printable, quoted, to_number
from crossingtree.reading.cells.numbers import parse_numbers
from crossingtree.reading.choice.mark import MARK_NAMES, doubtful_mark, only, proven_marks
from crossingtree.reading.choice.price_columns import Prices
from crossingtree.reading.tables.table import SAMPLE_ROWS, Column, RowError


def parse_prices(cells: pa.Array, column: Column, prices: Prices) -> np.ndarray:
    """NaN where a price is marked as missing. Any other cell that is not a finite number is a fault."""
    mark, missing = prices.mark, prices.missing
    if pa.types.is_timestamp(cells.type):
        cells = cells.cast(pa.string())
    is_text = pa.types.is_string(cells.type)
    if mark is None and is_text:
        marked = cells.filter(pc.match_substring_regex(cells, "[0-9][.,]"))[:SAMPLE_ROWS].to_pylist()
        mark = only(proven_marks(marked))
        if mark is None and (doubtful := [cell for cell in marked if to_number(cell, ".") is not None]):
            raise RowError(pc.index(cells, doubtful[0]).as_py(), doubtful_mark(doubtful[0], column))
    mark = mark or "."
    values = parse_numbers(cells, mark)
    is_code = np.isin(values, _codes(missing, mark)) if missing else np.False_
    values = np.where(is_code, np.nan, values) if missing else values
    if is_text and not prices.mark_is_given:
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
            else f" with a decimal {MARK_NAMES[mark]}; correct it, or use --decimal '{other}'"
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
            raise RowError(int(row), doubtful_mark(cell, column))


def arrow_type(column: Column, mark: str | None) -> pa.DataType:
    """The type as which pyarrow can read the column unaided, to judge by the sample."""
    plain = re.compile(rf"[-+0-9eE{mark or ''}]*")
    if not all(map(plain.fullmatch, set(column.sample) - {""})) or "." in column.sample:
        return pa.string()
    return pa.float64() if mark else pa.int64()


def are_priced(sides: list[np.ndarray]) -> np.ndarray:
    """Whether each row has the price, or at least one of bid and ask."""
    return ~np.isnan(sides[0]) | ~np.isnan(sides[-1])
