"""Choosing the price's column, by its name or by how its values behave, and its decimal mark."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from crossingtree.errors import InputError
from crossingtree.reading.column_names import (
    KNOWN_WORDS,
    NOT_PRICE_WORDS,
    PRICE_WORDS,
    TIME_WORDS,
    tokens_of,
    words_of,
)
from crossingtree.reading.file_table import (
    SIZE_MOVE,
    CellKind,
    Column,
    FileTable,
    is_ordered,
    list_columns,
    quoted,
    runs_backwards,
)
from crossingtree.reading.header_names import COMPACT_DATE
from crossingtree.reading.number_spellings import bare_number, is_number, to_number
from crossingtree.reading.time_columns import EPOCH_UNITS, TimeColumns
from crossingtree.reading.time_spellings import DAY

_PREFERENCE = ("close", "last", "settle", "mid", "price", "adjusted", "value")
_RETURNS = frozenset({"return", "returns", "ret", "rets", "rtn", "logret", "rendite", "rendement"})
_LEAST_EPOCH = 1e8  # seconds from 1970 to 1973
_WIDEST_SPREAD = 0.02  # of the price, between unnamed columns that are taken for bid and ask
_LARGEST_MEAN_MOVE = 0.1  # of the price; sizes and volumes move by far more


@dataclass(frozen=True)
class PriceColumns:
    """Where the prices are and how they are written."""

    columns: tuple[Column, ...]  # the price, or the bid and the ask
    notes: tuple[str, ...] = ()
    is_given: bool = False  # by the user
    returns: str | None = None  # their kind, if the column holds returns
    missing: Sequence[str | float] = ()  # the user's codes
    mark: str | None = None  # None if the sample held only whole numbers; then each block speaks for itself
    mark_is_given: bool = False
    runners_up: tuple[Column, ...] = ()  # other columns of prices, in case these have many gaps

    def __str__(self) -> str:
        both = " and ".join(map(str, self.columns))
        return f"mid of {both}" if len(self.columns) == 2 else both


def given_price(
    table: FileTable, price: str | int | None, bid: str | int | None, ask: str | int | None
) -> PriceColumns | None:
    """The columns that the user gave to --price, or to --bid and --ask; None if there are none."""
    if price is not None and (bid is not None or ask is not None):
        raise InputError("give either --price, or --bid and --ask, but not both")
    if price is not None:
        return PriceColumns((_prices_under(table, price),), is_given=True)
    if bid is None and ask is None:
        return None
    if bid is None or ask is None:
        raise InputError("--bid and --ask go together; to use one side alone, give it to --price")
    return PriceColumns((table.find(bid, "--bid"), table.find(ask, "--ask")), is_given=True)


def _prices_under(table: FileTable, name: str | int) -> Column:
    """The column of this name or number, or the next if the name is a series' and stands above its dates."""
    column = table.find(name, "--price")
    heads_dates = column.kind is CellKind.DATE and not words_of(str(name)) & TIME_WORDS
    beside = [c for c in table.columns[column.index + 1 :][:2] if c.kind is CellKind.NUMBER]
    if heads_dates and not str(name).strip().isdecimal() and [c.index for c in beside] == [column.index + 1]:
        return beside[0]
    return column


def choose_returns(table: FileTable, times: TimeColumns | None) -> PriceColumns:
    """The column of returns: the one so named, or the only numeric one."""
    numeric = [c for c in table.columns if c.kind is CellKind.NUMBER and not (times and c in times.columns)]
    found = list(filter(is_named_returns, numeric)) or [c for c in numeric if not c.counts_rows]
    if len(found) != 1 or table.header_mismatch:
        raise InputError(
            f"the returns could be in {list_columns(found or table.columns)}; choose with --price"
        )
    return PriceColumns((found[0],))


def choose_price(table: FileTable, times: TimeColumns | None) -> PriceColumns:
    """The price's columns: by name, as the only candidate, or by behaviour. Raises if in doubt."""
    if table.header_mismatch:
        raise InputError(f"{table.header_mismatch}; give --price the number of a column")
    untimed = [c for c in table.columns if not (times and c in times.columns)]
    free = [c for c in untimed if not _is_clock_or_counter(c, times, is_alone=len(untimed) == 1)]
    numeric = [c for c in free if c.kind is CellKind.NUMBER]
    if chosen := _by_name([c for c in free if c.kind in (CellKind.NUMBER, CellKind.MISSING)], free):
        if times and len(chosen.columns) == 1:
            _check_is_current(chosen.columns[0], numeric, -1 if runs_backwards(times.sample) else 1)
        named = (_named([c for c in free if c.kind is not CellKind.TEXT], word) for word in _PREFERENCE)
        others = [found[0] for found in named if len(found) == 1 and found[0] not in chosen.columns]
        unknown = [c for c in numeric if not c.words & KNOWN_WORDS and _could_be_another_price(c)]
        return replace(chosen, runners_up=tuple(dict.fromkeys(others + unknown * (len(unknown) == 1))))
    if not numeric:
        causes = [f"{c} holds {quoted(c.filled[0])}" for c in free if c.kind is CellKind.TEXT][:2]
        causes += [f"{c} runs like a clock or a counter" for c in untimed if c not in free][:1]
        because = f" ({'; '.join(causes)})" * bool(causes)
        raise InputError(
            f"no column of prices was found{because}; name one with --price{table.encoding_hint}"
        )
    # A series that starts after the sample, marked as missing until then, is a candidate too.
    late = [c for c in free if c.kind is CellKind.MISSING and c.name and any(c.sample)]
    has_bars = sum("bar" in c.words for c in numeric) > 1
    candidates = [c for c in free if c in numeric + late and not _is_named_otherwise(c, has_bars)]
    if not candidates and len(numeric) == 1:
        is_rate = "rate" in tokens_of(numeric[0].name) and not is_named_returns(numeric[0])
        if is_rate or not numeric[0].words <= KNOWN_WORDS:  # a description, in which any word may occur
            candidates = numeric
    if len(candidates) > 1:
        candidates = [c for c in candidates if not _is_counter(c)] or candidates
    if len(candidates) == 1 and not (len(numeric) > 1 and _is_counter(candidates[0])):
        return PriceColumns((candidates[0],))
    unnamed = all(not c.name or c.name.isdigit() for c in candidates)
    if unnamed and (chosen := _by_behaviour(candidates, times)):
        return chosen
    has_returns = any(is_named_returns(c) or c.numbers.min(initial=0) < 0 for c in numeric)
    returns = ", and add --returns for returns" if has_returns else ""
    raise InputError(
        f"the price could be in {list_columns(candidates or numeric)}; "
        f"choose with --price, or with --bid and --ask{returns}{table.encoding_hint}"
    )


def is_named_returns(column: Column) -> bool:
    return not _RETURNS.isdisjoint(tokens_of(column.name))


def _check_is_current(chosen: Column, numeric: list[Column], way: int) -> None:
    """Raise if the column repeats another price a row later, as a previous close does."""
    values = chosen.values[::way]
    for other in numeric:
        if other.words & PRICE_WORDS and not other.words & NOT_PRICE_WORDS:
            moved = np.abs(np.diff(other.values[::way])) > 0
            if moved.sum() >= 10 and np.mean((values[1:] == other.values[::way][:-1])[moved]) > 0.9:
                raise InputError(f"{chosen} repeats {other} a row later; choose one with --price")


def _by_name(usable: list[Column], free: list[Column]) -> PriceColumns | None:
    """Bid and ask, or else the column with the most preferred name for a price; None if none has one."""
    usable = [c for c in usable if not _is_a_size(c)]
    filled = [c for c in usable if c.numbers.any()]
    for columns in (filled, usable):
        bids, asks = _named(columns, "bid"), _named(columns, "ask")
        if bids and asks:
            if (len(bids) > 1 or len(asks) > 1) and not _are_one_book(bids, asks):
                raise InputError(
                    f"the quotes could be in {list_columns(bids + asks)}; choose with --bid and --ask"
                )
            return PriceColumns((bids[0], asks[0]))
        # Among ticks, a "close" that never moves is that of the day before. Among days, a "last" that moves
        # far less often than the settlement is carried forward.
        settlements = [c for c in filled if c.words - {"price"} == {"settle"}]
        least = max(map(_share_of_moves, settlements), default=0) / 2
        still = [w for w in _PREFERENCE if all(_share_of_moves(c) <= least for c in _named(columns, w))]
        for word in (*sorted(_PREFERENCE, key=still.__contains__), "bid", "ask"):
            if found := _named(columns, word):
                # An empty column of the same name is another instrument, one that starts later.
                found += [c for c in _named(usable, word) if c not in found]
                if word in ("price", "value") and not found[0].words <= KNOWN_WORDS:
                    # "Gold price" has no better claim than "Silver".
                    found += [
                        c for c in filled if not c.words & KNOWN_WORDS - {"id"} and _could_be_another_price(c)
                    ]
                elif word in ("value", "settle"):
                    found += [c for c in filled if _may_be_turnover(found[0], c)]
                if len(found) > 1:
                    raise InputError(f"the price could be in {list_columns(found)}; choose with --price")
                return PriceColumns((found[0],), _note_on_adjusted(found[0], filled))
        # A price column full of text must be reported, not passed over for some other column.
        for column in free:
            is_price = column.words <= PRICE_WORDS - {"value"} and not column.words >= {"bid", "ask"}
            if column.kind is CellKind.TEXT and column.words and is_price:
                return PriceColumns((column,))
    return None


def _are_one_book(bids: list[Column], asks: list[Column]) -> bool:
    """Whether these are the numbered levels of one order book, best first."""
    if any(len({re.sub(r"\d+", "", c.name) for c in side}) > 1 for side in (bids, asks)):
        return False
    ladder = np.array([c.values for c in (*reversed(bids), *asks)])
    ladder = ladder[:, (ladder > 0).all(axis=0)]
    return bool(ladder.size and np.mean((np.diff(ladder, axis=0) >= 0).all(axis=0)) >= 0.95)


def _named(columns: list[Column], word: str) -> list[Column]:
    """The columns that best answer to the word: "Close" before "Adj Close", and never "Close time"."""
    found = [c for c in columns if word in c.words and not c.words & (NOT_PRICE_WORDS | {"id"})]
    if word in ("bid", "ask"):
        found = [c for c in found if "close" in c.words] or found
    else:
        found = [c for c in found if not c.words & {"bid", "ask"}]
    found = [c for c in found if "adjusted" not in c.words] or found
    return [c for c in found if c.words <= KNOWN_WORDS] or found


def _note_on_adjusted(chosen: Column, columns: list[Column]) -> tuple[str, ...]:
    return tuple(
        f"{column} was not used; choose it with --price to allow for splits and dividends"
        for column in columns
        if column is not chosen and "adjusted" in column.words and not column.words & NOT_PRICE_WORDS
    )[:1]


def _is_named_otherwise(column: Column, has_bars: bool) -> bool:
    """Whether the name says that the column is a volume, a time or something else that is no price."""
    names = NOT_PRICE_WORDS if has_bars else NOT_PRICE_WORDS - {"bar"}
    return bool(column.words & names) or ("symbol" in column.words and column.is_whole)


def _share_of_moves(column: Column) -> float:
    """How often the value changes from one row to the next; 1 if there are too few rows to tell."""
    values = column.numbers[column.numbers != 0] if column.numbers.any() else column.numbers  # 0 is a gap
    return float(np.mean(np.diff(values) != 0)) if len(values) >= 20 else 1


def _is_a_size(column: Column) -> bool:
    """Whether whole numbers jump as sizes do, under a name such as "bid_depth" that leaves room for that."""
    is_vague = "price" not in column.words and not column.words <= KNOWN_WORDS
    return is_vague and column.is_whole and column.usual_move > SIZE_MOVE


def _may_be_turnover(column: Column, price: Column) -> bool:
    """Whether the column jumps about and is far larger than another, which moves like a price."""
    is_steady = 0 < price.usual_move < column.usual_move / 3 and column.usual_move > _LARGEST_MEAN_MOVE
    return is_steady and bool(np.median(column.numbers) > 10 * np.median(price.numbers))


def _could_be_another_price(column: Column) -> bool:
    return bool(column.name) and not column.is_whole and _moves_like_a_price(column)


def _is_clock_or_counter(column: Column, times: TimeColumns | None, is_alone: bool) -> bool:
    """Whether the values rule out a price. `is_alone` says that the file has only this column and `times`."""
    if column.kind is not CellKind.NUMBER or not len(column.numbers):
        return False
    when = np.median(times.sample) if times and times.is_dated and len(times.sample) else np.nan
    if (usual := np.median(column.numbers)) >= _LEAST_EPOCH:
        is_near_times = any(abs(usual * unit - when) < DAY for unit in EPOCH_UNITS)
        return bool(column.direction or column.words & TIME_WORDS or is_near_times)
    if not column.direction:
        return False
    if column.words and column.words <= PRICE_WORDS:  # "Settlement" may head dates too
        is_day_number = abs(usual - TimeColumns.day_of_1970 - when / DAY) < 31
        return column.is_whole and (is_day_number or all(map(COMPACT_DATE.fullmatch, column.filled)))
    moves = np.diff(column.numbers)
    return not (times or is_alone) or column.is_whole or bool(np.allclose(moves, moves[0]))


def _is_counter(column: Column) -> bool:
    """Whether the column may number rows or trades, to judge by its name or by too few rows to be sure."""
    if "id" in column.words and column.is_whole and not column.words & PRICE_WORDS:
        return not column.words - KNOWN_WORDS or is_ordered(column.numbers) or not _moves_like_a_price(column)
    long_run = len(column.numbers) >= 20 and column.numbers[0] != column.numbers[-1]
    return column.counts_rows or (long_run and column.is_whole and is_ordered(column.numbers))


def _moves_like_a_price(column: Column) -> bool:
    values = column.numbers
    if len(values) == 0 or values.min() <= 0:
        return False
    return len(values) == 1 or np.abs(np.diff(np.log(values))).mean() < _LARGEST_MEAN_MOVE


def _by_behaviour(candidates: list[Column], times: TimeColumns | None) -> PriceColumns | None:
    """The price among unnamed columns, according as they behave like bars, quotes or trades."""
    smooth = [c for c in candidates if _moves_like_a_price(c)]
    for start in range(len(candidates) - 3):
        if close := _close_of_bar(candidates[start : start + 4], times):
            return PriceColumns((close,), (f"no column names: {close} was taken for the close of a bar",))
    quotes = [pair for pair in pairwise(smooth) if _are_quotes(*pair)]
    if len(quotes) > 1:  # a trade price beside them touches each in turn, and so keeps less apart
        apart = [np.mean(low.values != high.values) for low, high in quotes]
        quotes = [pair for pair, share in zip(quotes, apart, strict=True) if share == max(apart)]
    if len(quotes) == 1:
        first, second = quotes[0]
        return PriceColumns(quotes[0], (f"no column names: {first} and {second} were taken for bid and ask",))
    moving = [c for c in smooth if np.ptp(c.numbers) > 0]
    # Prices come before sizes, so a column ahead of the smooth one may be a price that swings widely.
    ahead = [c for c in candidates if moving and c.index < moving[0].index and not c.is_whole]
    if len(moving) == 1 and not ahead:
        return PriceColumns((moving[0],), (f"no column names: {moving[0]} alone moves like a price",))
    return None


def _close_of_bar(columns: list[Column], times: TimeColumns | None) -> Column | None:
    """The close, if the four columns are a bar's open, high, low and close in some order."""
    bars = np.array([c.values for c in columns])
    bars = bars[:, ~np.isnan(bars).any(axis=0)]
    if not bars.size or np.median(np.ptp(bars, axis=0) - 0.25 * np.abs(bars).max(axis=0)) > 0:
        return None
    highs = np.mean(bars == bars.max(axis=0), axis=1) >= 0.98
    lows = np.mean(bars == bars.min(axis=0), axis=1) >= 0.98
    for high, low in ((1, 2), (2, 1), (2, 3), (3, 2), (1, 0), (0, 1)):
        if highs[high] and lows[low]:
            first, second = sorted({0, 1, 2, 3} - {high, low})
            if times and len(times.sample) and times.sample[0] > times.sample[-1]:
                bars = bars[:, ::-1]
            # Side by side, open and close come in either order; around the high and low, the open leads.
            if _closes_first(bars[first], bars[second], 2 if times and second > first + 1 else 0):
                raise InputError(
                    f"the close could be in {list_columns([columns[first], columns[second]])}; "
                    "choose with --price"
                    + ("" if times else ", but if the newest row comes first, reverse the file")
                )
            return columns[second]
    return None


def _closes_first(first: np.ndarray, second: np.ndarray, standard_errors: float) -> bool:
    """Whether `first` is likelier the close, given that a bar opens near where the one before it closed."""
    excess = np.abs(first[1:] - second[:-1]) - np.abs(second[1:] - first[:-1])
    return len(excess) >= 4 and bool(excess.mean() > standard_errors * excess.std() / len(excess) ** 0.5)


def _are_quotes(first: Column, second: Column) -> bool:
    """Whether two columns keep close together and on fixed sides, as bid and ask do."""
    spreads = (second.values - first.values) / first.values
    spreads = spreads[~np.isnan(spreads)]
    if not spreads.any():
        return False
    one_sided = max(np.mean(spreads >= 0), np.mean(spreads <= 0)) >= 0.95
    return bool(one_sided and np.median(np.abs(spreads)) < _WIDEST_SPREAD)


# Telling the decimal mark from the one that separates thousands.

MARK_NAMES = {".": "point", ",": "comma"}


def choose_decimal_mark(table: FileTable, prices: Sequence[Column]) -> str | None:
    """The decimal mark of the price columns, or None if their sample shows no mark of any kind."""
    first = proven_marks(bare_number(cell) for column in prices for cell in column.filled[:100])
    if len(first) > 50 and (mark := sole_mark(first)):
        return mark
    cells = [bare_number(cell) for column in prices for cell in column.filled]
    if proven := proven_marks(cells):
        return max(".,", key=proven.count)  # the rows that disagree are reported when they are read
    marked = [cell for cell in cells if re.search("[0-9][.,][0-9]", cell) and to_number(cell, ".")]
    others = (c for c in table.columns if c.kind is CellKind.NUMBER and c not in prices)
    elsewhere = sole_mark(proven_marks(cell for column in others for cell in column.filled[:200]))
    if not marked:
        return elsewhere
    # From here on every marked price reads both ways, like 1.234.
    seen = sole_mark(["," if "," in cell else "." for cell in marked])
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
    raise InputError(doubtful_mark_message(marked[0], prices[0]))


def proven_marks(cells: Iterable[str]) -> list[str]:
    """The decimal mark of each cell that is a number with one mark and not with the other."""
    readings = ([mark for mark in ".," if is_number(cell, mark)] for cell in cells)
    return [marks[0] for marks in readings if len(marks) == 1]


def sole_mark(marks: list[str]) -> str | None:
    """The decimal mark, if all of these agree."""
    return marks[0] if len(set(marks)) == 1 else None


def _has_dotted_dates(table: FileTable) -> bool:
    """Whether dates are like 31.01.2024, as in the countries where a point separates thousands."""
    return any(re.match(r"\d\d?\.\d\d?\.", c.filled[0]) for c in table.columns if c.kind is CellKind.DATE)


def doubtful_mark_message(cell: str, column: Column) -> str:
    return (
        f"the mark in {quoted(cell)} in {column} could separate decimals or thousands; "
        "give the decimal mark with --decimal '.' or --decimal ','"
    )
