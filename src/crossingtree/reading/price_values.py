"""From a column's cells to prices: strict conversion, codes for a missing price, and compounded returns."""

import re
import shlex
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crossingtree.errors import InputError
from crossingtree.reading.file_table import SAMPLE_ROWS, CellKind, Column, RowError, one_line, quoted
from crossingtree.reading.number_spellings import (
    PADDING,
    bare_number,
    blank_nines,
    is_missing,
    is_nines,
    parse_numbers,
    to_number,
)
from crossingtree.reading.price_choice import (
    MARK_NAMES,
    PriceColumns,
    doubtful_mark_message,
    proven_marks,
    sole_mark,
)


def parse_prices(cells: pa.Array, column: Column, prices: PriceColumns) -> np.ndarray:
    """The cells' values, NaN where marked as missing. Raises at any other cell that is no finite number."""
    mark, missing = prices.mark, prices.missing
    if pa.types.is_timestamp(cells.type):
        cells = cells.cast(pa.string())
    is_text = pa.types.is_string(cells.type)
    if mark is None and is_text:
        marked = cells.filter(pc.match_substring_regex(cells, "[0-9][.,]"))[:SAMPLE_ROWS].to_pylist()
        mark = sole_mark(proven_marks(marked))
        if mark is None and (doubtful := [cell for cell in marked if to_number(cell, ".") is not None]):
            raise RowError(pc.index(cells, doubtful[0]).as_py(), doubtful_mark_message(doubtful[0], column))
    mark = mark or "."
    values = parse_numbers(cells, mark)
    is_code = are_missing_codes(values, missing, mark) if missing else np.False_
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
        if column.kind is CellKind.TEXT and not len(column.numbers):
            raise InputError(
                f"{column} holds {quoted(cell)}, not numbers; convert it, or choose with --price"
            )
        other, typed = "," if mark == "." else ".", shlex.quote(one_line(cell.strip(PADDING)[:60]))
        remedy = (
            f"; correct it, choose another column with --price, or skip it with --missing {typed}"
            if to_number(cell, other) is None
            else f" with a decimal {MARK_NAMES[mark]}; correct it, or use --decimal '{other}'"
        )
        raise RowError(pc.index(cells, cell).as_py(), f"{quoted(cell)} in {column} is not a number{remedy}")
    return values


def are_missing_codes(values: np.ndarray, missing: Sequence[str | float], mark: str) -> np.ndarray:
    """Whether each value is one of the user's codes, or lies in a range such as 400..600.

    A code matches to 15 digits, or as single precision stores it.
    """

    def number(code: str | float) -> float | None:
        return (to_number(code, mark) or to_number(code, ".")) if isinstance(code, str) else code

    ranges = [
        sorted(np.array([*map(number, c.split("..", 1))], float)) for c in map(str, missing) if ".." in c
    ]
    codes = np.array([*map(number, missing), *np.ravel(ranges)], float)
    codes = np.r_[codes, codes[codes != np.rint(codes)].astype(np.float32)]
    matches = [np.isclose(values, code, rtol=1e-14, atol=0) for code in codes]
    return np.logical_or.reduce(matches + [(low < values) & (values < high) for low, high in ranges])


def _check_thousands(cells: pa.Array, values: np.ndarray, column: Column, mark: str) -> None:
    """Raise at a cell such as 1.625 among prices such as 1,5, whose mark was misread as one of thousands.

    It is a number under either mark, and shows only as a move by a factor of about a thousand.
    """
    rows = np.flatnonzero(np.isfinite(values) & (values != 0))
    moves = np.diff(np.log10(np.abs(values[rows])))
    peaks = np.union1d(rows[1:][moves > 2.5], rows[:-1][moves < -2.5])
    doubtful = re.compile("[-+]?[0-9]{1,3}" + ("," if mark == "." else "[.]") + "[0-9]{3}")
    for row, cell in zip(peaks, cells.take(peaks).to_pylist(), strict=True):
        if doubtful.fullmatch(bare_number(cell)):
            raise RowError(int(row), doubtful_mark_message(cell, column))


def arrow_type(column: Column, mark: str | None) -> pa.DataType:
    """The type as which pyarrow can read the column unaided, to judge by the sample."""
    plain = re.compile(rf"[-+0-9eE{mark or ''}]*")
    if not all(map(plain.fullmatch, set(column.sample) - {""})) or "." in column.sample:
        return pa.string()
    return pa.float64() if mark else pa.int64()


def are_priced(sides: list[np.ndarray]) -> np.ndarray:
    """Whether each row has the price, or at least one of bid and ask."""
    return ~np.isnan(sides[0]) | ~np.isnan(sides[-1])


# Numbers that stand for something other than a price: -999, 0, the largest integer, CRSP's minus sign.

# The largest integers, then Databento's code as read in billionths, and LOBSTER's.
_LARGEST = [2.0**31, 2.0**32, 2.0**63, 2.0**64, 2.0**63 / 1e9, 1e10 - 1]
_HUGE = 2e9
_FAR = 5  # in ordinary moves, or as a ratio of prices


def blank_price_codes(sides: list[np.ndarray], names: list[str]) -> list[str]:
    """Turn codes in the price, or in bid and ask, to NaN, and drop CRSP's sign, in place. Returns notes."""
    notes = []
    for values, name in zip(sides, names, strict=True):
        low, high = _range(values)
        if not len(values) or 0 < high < min(_FAR * low, _HUGE):
            continue
        codes = _blank_largest(values) + blank_nines(values)
        if re.search(r"prc(?![a-z])", name, re.IGNORECASE) and _has_crsp_signs(values):
            notes.append(
                f"in {name} a minus sign was taken to mark an average of bid and ask, as in CRSP, "
                f"so {np.sum(values < 0):,} prices were read as their absolute value"
            )
            np.abs(values, out=values)
        if low <= 0 and (zeros := np.logical_and.reduce([side == 0 for side in sides])).any():
            nines = list(filter(is_nines, np.unique(values[values < 0])))
            if _keeps_clear_of_zero(values[~np.isin(values, [0, *nines])]):
                for side in sides:
                    side[zeros] = np.nan
                codes += [0, *blank_nines(values)]
        if codes:
            shown = " and ".join(f"{code:.15g}" for code in codes)
            notes.append(f"{shown} in {name} was taken to mean a missing value")
        if len(sides) == 1 or _range(values)[0] != 0:
            notes += _notes_on_far_values(values, name)
    return notes + (_blank_absent_quotes(*sides) if len(sides) == 2 else [])


def _range(values: np.ndarray) -> tuple[float, float]:
    return float(np.fmin.reduce(values, initial=np.inf)), float(np.fmax.reduce(values, initial=-np.inf))


def _blank_largest(values: np.ndarray) -> list[float]:
    """Overwrite the largest integers with NaN where they are far above all prices, and list them."""
    huge = np.flatnonzero(np.abs(values) > _HUGE)
    rows = huge[np.isclose(np.abs(values[huge, None]), _LARGEST, rtol=1e-6).any(axis=1)]
    rows = rows[np.abs(values[rows]) >= _FAR * _range(np.abs(np.delete(values, rows)))[1]]
    codes = np.unique(values[rows])
    values[rows] = np.nan
    return codes.tolist()


def _keeps_clear_of_zero(values: np.ndarray) -> bool:
    """Whether the lowest price is many moves above zero, as moves are near that price."""
    values = values[~np.isnan(values)]
    if len(values) < 2 or (low := values.min()) <= 0:
        return False
    moves = np.abs(np.diff(values))[np.minimum(values[1:], values[:-1]) < 2 * low]
    return bool(moves.any() and low > _FAR * np.median(moves[moves > 0]))


def _has_crsp_signs(values: np.ndarray) -> bool:
    """Whether the sign changes while the absolute value holds, unlike in a series that crosses zero."""
    values = values[np.abs(values) > 0]
    flips = np.flatnonzero(np.diff(values < 0))
    before, after = np.abs(values[flips]), np.abs(values[flips + 1])
    if len(flips) >= 10:
        return bool(np.median(np.abs(after - before) / (after + before)) < 0.1)
    return bool((values < 0).any()) and _keeps_clear_of_zero(np.abs(values))


def _notes_on_far_values(values: np.ndarray, name: str) -> list[str]:
    """Notes on a lowest or highest value that is far from the rest, and so may be a code."""
    low, high = _range(values)
    between = values[(values > low) & (values < high)]
    if len(between) < 20 or between.min() <= 0:
        return []
    is_low = bool(_FAR * low < between.min()) and _keeps_clear_of_zero(between)
    return [
        f"{value:.15g} in {name} is far from all other prices; if it is a code, use --missing {value:.15g}"
        for value in [low] * is_low + [high] * bool(high > _FAR * between.max())
    ]


def _blank_absent_quotes(bid: np.ndarray, ask: np.ndarray) -> list[str]:
    """Overwrite with NaN a 0 that stands for no quote on one side, and would halve the mid. Returns notes."""
    if not ((bid == 0) != (ask == 0)).any() or (bid < 0).any() or (ask < 0).any():
        return []
    quoted_rows = (bid > 0) & (ask > 0)
    if quoted_rows.any() and np.median(bid[quoted_rows] / ask[quoted_rows]) < 0.9:
        return []  # with spreads so wide, a bid of 0 is a real bid
    absent = [(bid == 0) & (ask != 0), (ask == 0) & (bid != 0)]
    bid[absent[0]] = ask[absent[1]] = np.nan
    return [f"a bid or ask of 0 was taken as blank in {np.sum(absent[0] | absent[1])} of the rows"]


# Returns.

RETURN_KINDS = ("simple", "percent", "log")


def blank_return_codes(returns: np.ndarray, column: Column) -> list[str]:
    """Overwrite -99.99 and the like with NaN: even in percent they mean a missing return. Returns notes."""
    codes = list(filter(is_nines, np.unique(returns[returns <= -99])))
    returns[np.isin(returns, codes)] = np.nan
    return [f"{code:.15g} in {column} was taken to mean a missing value" for code in codes]


def compounded(returns: np.ndarray, kind: str, column: Column, notes: list[str]) -> np.ndarray:
    """The n + 1 values, starting from 1, that have these n returns."""
    in_percent = kind == "percent" or any("%" in cell for cell in column.filled)
    rates = returns / 100 if in_percent else returns
    percent = "" if in_percent else "--returns percent if they are percentages"
    if kind != "log" and (ruin := rates <= -1).any():
        value = f"{returns[ruin][0]:.15g}"
        remedies = filter(None, [percent, f"--missing {value} if it stands for no return"])
        problem = f"the return {value} in {column} loses everything or more"
        raise RowError(int(ruin.argmax()), f"{problem}; use {', or '.join(remedies)}")
    if len(rates) >= 10 and rates.min() > 0 and abs(np.median(rates) - 1) < 0.05:
        raise InputError(f"the values in {column} lie around 1, like ratios of prices; subtract 1 from them")
    values = np.r_[1.0, np.exp(np.cumsum(rates)) if kind == "log" else np.cumprod(1 + rates)]
    if not 0 < values.min() <= values.max() < np.inf:
        raise InputError(f"{column} is too large for returns; check --returns, --price and --missing")
    notes.append(f"{kind} returns were compounded from a value of 1, one step before the first")
    if (usual := np.median(np.abs(rates))) > 0.2:
        notes.append(f"a typical return is {usual:.0%}; {f'use {percent}' if percent else 'check --returns'}")
    return values


def with_start_time(stamps: np.ndarray) -> np.ndarray:
    """The times, after one for the starting value, which is a median gap before the first."""
    if stamps.dtype.kind == "i" and len(stamps) > 1:
        months = stamps.view("datetime64[ns]").astype("datetime64[M]")
        if np.array_equal(months, stamps.view("datetime64[ns]")):
            return np.r_[(months[:1] - np.diff(months).min()).astype("datetime64[ns]").view(np.int64), stamps]
    gaps = np.diff(stamps)
    return np.r_[stamps[0] - (np.quantile(gaps, 0.5, method="lower") if len(gaps) else 0), stamps]
