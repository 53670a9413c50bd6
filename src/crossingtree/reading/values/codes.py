"""Numbers that stand for something other than a price: -999, 0, the largest integer, CRSP's minus sign."""

import re

import numpy as np

from crossingtree.reading.cells.numbers import blank_nines, is_nines

# The largest integers, then Databento's code as read in billionths, and LOBSTER's.
_LARGEST = [2.0**31, 2.0**32, 2.0**63, 2.0**64, 2.0**63 / 1e9, 1e10 - 1]
_HUGE = 2e9
_FAR = 5  # in ordinary steps, or as a ratio of prices


def decode(sides: list[np.ndarray], names: list[str]) -> list[str]:
    """Put the codes right, in place, in the price or in the bid and the ask. Returns notes."""
    notes = []
    for values, name in zip(sides, names, strict=True):
        low, high = _range(values)
        if not len(values) or 0 < high < min(_FAR * low, _HUGE):
            continue
        codes = _blank_largest(values) + blank_nines(values)
        if re.search(r"prc(?![a-z])", name, re.IGNORECASE) and _has_marks(values):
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
            notes += _strays(values, name)
    return notes + (_blank_absent_quotes(*sides) if len(sides) == 2 else [])


def _range(values: np.ndarray) -> tuple[float, float]:
    return float(np.fmin.reduce(values, initial=np.inf)), float(np.fmax.reduce(values, initial=-np.inf))


def _blank_largest(values: np.ndarray) -> list[float]:
    huge = np.flatnonzero(np.abs(values) > _HUGE)
    rows = huge[np.isclose(np.abs(values[huge, None]), _LARGEST, rtol=1e-6).any(axis=1)]
    rows = rows[np.abs(values[rows]) >= _FAR * _range(np.abs(np.delete(values, rows)))[1]]
    codes = np.unique(values[rows])
    values[rows] = np.nan
    return codes.tolist()


def _keeps_clear_of_zero(values: np.ndarray) -> bool:
    """Whether the lowest price is many steps above zero, in steps of the size taken down there."""
    values = values[~np.isnan(values)]
    if len(values) < 2 or (low := values.min()) <= 0:
        return False
    steps = np.abs(np.diff(values))[np.minimum(values[1:], values[:-1]) < 2 * low]
    return bool(steps.any() and low > _FAR * np.median(steps[steps > 0]))


def _has_marks(values: np.ndarray) -> bool:
    """Whether the sign changes while the size carries on, which a series that crosses zero does not do."""
    values = values[np.abs(values) > 0]
    flips = np.flatnonzero(np.diff(values < 0))
    before, after = np.abs(values[flips]), np.abs(values[flips + 1])
    if len(flips) >= 10:
        return bool(np.median(np.abs(after - before) / (after + before)) < 0.1)
    return bool((values < 0).any()) and _keeps_clear_of_zero(np.abs(values))


def _strays(values: np.ndarray, name: str) -> list[str]:
    """Any other value far from the rest may be a code too, but only the user can tell."""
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
    """Some feeds write 0 for a side that has no quote, which would halve the mid."""
    if not ((bid == 0) != (ask == 0)).any() or (bid < 0).any() or (ask < 0).any():
        return []
    quoted_rows = (bid > 0) & (ask > 0)
    if quoted_rows.any() and np.median(bid[quoted_rows] / ask[quoted_rows]) < 0.9:
        return []  # with spreads so wide, a bid of 0 is a real bid
    absent = [(bid == 0) & (ask != 0), (ask == 0) & (bid != 0)]
    bid[absent[0]] = ask[absent[1]] = np.nan
    return [f"a bid or ask of 0 was taken as blank in {np.sum(absent[0] | absent[1])} of the rows"]
