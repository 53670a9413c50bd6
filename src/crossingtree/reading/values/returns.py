"""From returns to the series that has them."""

import numpy as np

from crossingtree.errors import InputError
from crossingtree.reading.cells.numbers import is_nines
from crossingtree.reading.tables.table import Column, RowError

KINDS = ("simple", "percent", "log")


def blank_return_codes(returns: np.ndarray, column: Column) -> list[str]:
    """Even in percent, -99.99 is no loss but the usual code for a missing return. Returns notes."""
    codes = list(filter(is_nines, np.unique(returns[returns <= -99])))
    returns[np.isin(returns, codes)] = np.nan
    return [f"{code:.15g} in {column} was taken to mean a missing value" for code in codes]


def compounded(returns: np.ndarray, kind: str, column: Column, notes: list[str]) -> np.ndarray:
    """The n + 1 values, from 1."""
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


def with_start(stamps: np.ndarray) -> np.ndarray:
    """The times, after one for the starting value, which is a median gap before the first."""
    if stamps.dtype.kind == "i" and len(stamps) > 1:
        months = stamps.view("datetime64[ns]").astype("datetime64[M]")
        if np.array_equal(months, stamps.view("datetime64[ns]")):
            return np.r_[(months[:1] - np.diff(months).min()).astype("datetime64[ns]").view(np.int64), stamps]
    gaps = np.diff(stamps)
    return np.r_[stamps[0] - (np.quantile(gaps, 0.5, method="lower") if len(gaps) else 0), stamps]
