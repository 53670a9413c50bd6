"""The columns' names in a text file, from a header that may have several rows or lack a name."""

import re
from itertools import pairwise

from crossingtree.reading.column_names import KNOWN_WORDS, PRICE_WORDS, TIME_WORDS, words_of
from crossingtree.reading.file_table import NUMBER_OR_TIME, CellKind, kind_of

COMPACT_DATE = re.compile(r"(19|20)\d\d(\d{4}|0[1-9]|1[012])")  # a date or a month
_BAR_OR_PRICE = PRICE_WORDS | {"bar"}


def header_rows(
    above: list[list[str]], data: list[list[str]], kinds: list[CellKind]
) -> list[list[str]] | None:
    """The rows above the data that have a cell for each column. None if the names fit no columns."""
    used = max(i for i, kind in enumerate(kinds) if kind is not CellKind.MISSING) + 1
    if used == 1 and not any(map(any, (row[1:] for row in above[-1:]))):
        return [[row[0].lstrip("# ")] for row in above[-1:]]
    if not above:
        return []
    above = [row[1:] if row[0] == "#" and len(row) > len(kinds) else row for row in above]
    names = above[-1]
    headers = [row for row in above if len(row) >= used and any(row[1:])]
    if not headers and (spanned := _names_with_a_split_date(names, data[0][:used])):
        return [spanned]
    is_prose = all(len(row) > len(kinds) + 2 for row in headers)  # whose words were taken for cells
    is_short = len(names) in (used - 1, len(kinds) - 1) and (
        is_prose or count_known_names(names) > 1 or names in headers
    )
    if is_short and _has_row_names(names, data, kinds):
        return [["", *names]]
    if headers:
        return headers
    if len(names) > 1 and (
        count_known_names(names) > 1 or words_of(names[0]) & TIME_WORDS or len(names) == used - 1
    ):
        is_stamped = kinds[:2] == [CellKind.DATE, CellKind.CLOCK] and not words_of(names[0]) & TIME_WORDS
        return [["", "", *names]] if is_stamped and len(names) == used - 2 else None  # times as row names
    return []


def _names_with_a_split_date(names: list[str], row: list[str]) -> list[str] | None:
    """A name for each cell, if one name stands above a date such as "Jan 2001" that spaces have split."""
    extra = len(row) - len(names)
    for i, name in enumerate(names if extra > 0 and len(names) > 1 else ()):
        cells = row[i : i + extra + 1]
        has_words = not {CellKind.TEXT, CellKind.CLOCK}.isdisjoint(map(kind_of, cells))
        if has_words and kind_of(" ".join(cells)) is CellKind.DATE and not words_of(name) & _BAR_OR_PRICE:
            return [*names[: i + 1], *[""] * extra, *names[i + 1 :]]
    return None


def _has_row_names(names: list[str], data: list[list[str]], kinds: list[CellKind]) -> bool:
    """Whether the name that is lacking is the first, as R writes none above its row names."""
    first, row = words_of(names[0]), data[0] + [""] * len(kinds)
    dated = [kind is CellKind.DATE or bool(COMPACT_DATE.fullmatch(row[i])) for i, kind in enumerate(kinds)]
    timed = [i for i, name in enumerate(names) if words_of(name) & TIME_WORDS]
    if any(dated[i] or dated[i + 1] for i in timed):
        return not any(dated[i] for i in timed)
    names_a_price = bool(first) and first <= _BAR_OR_PRICE
    if names_a_price and (dated[0] or kinds[0] is CellKind.TEXT):
        return True
    if not any(any(row[len(names) :]) for row in data):
        return False  # the rows only end with a separator
    steps = {b - a for a, b in pairwise(int(row[0]) if row[0].isdecimal() else 0 for row in data[:50])}
    is_long = len(data) >= 20
    counts_rows = steps == {1} and (is_long or row[0] == "1")
    return dated[0] or counts_rows or (names_a_price and is_long and min(steps) > 0)


def count_known_names(row: list[str]) -> int:
    return sum(bool(words_of(cell) & KNOWN_WORDS) for cell in row)


def names_from(headers: list[list[str]]) -> list[tuple[str, tuple[str, ...]]]:
    """Each column's name, and what each header row says above it, the row most like names first."""

    def merit(row: list[str]) -> tuple[bool, int, int, int]:
        plain = [words for words in map(words_of, row) if words and words <= KNOWN_WORDS]
        named = sum(bool(words & (_BAR_OR_PRICE | TIME_WORDS)) for words in plain)
        return not states_facts(row), named, len(set(row[1:]) - {""}), count_known_names(row)

    main = max(headers, key=merit)
    others = [row for row in headers if row is not main]
    plain = [name.lstrip("# ") for name in main]
    if set("OHLC") <= set(plain):  # not tickers, as any one of them would be
        plain = [name.lower() if len(name) == 1 else name for name in plain]
    stack = [plain if row is main else row for row in headers if row is main or _continues_names(row)]
    names = [" ".join(filter(None, pieces)) for pieces in zip(*stack, strict=True)]
    repeated = {name for name in plain if name and plain.count(name) > 1}
    for row in others:
        spread = list(row)
        for i in range(1, len(spread)):  # a merged cell is saved in the first of its columns
            spread[i] = spread[i] or spread[i - 1]
        if repeated and len({(a, b) for a, b in zip(main, spread, strict=True)}) > len(set(main)):
            names = [
                f"{a} {b}".strip() if a in repeated else c
                for a, b, c in zip(plain, spread, names, strict=True)
            ]
            break
    return [(name, tuple(row[i] for row in (main, *others) if row[i])) for i, name in enumerate(names)]


def states_facts(row: list[str]) -> bool:
    """Whether the row holds a value or a time, as "Bid,1.25" does, and so is not just names."""
    return any(kind_of(cell) in NUMBER_OR_TIME and not cell.isdigit() for cell in row)


def _continues_names(row: list[str]) -> bool:
    """Whether the row holds pieces of names, as "Previous" above "Close", and no title, symbol or remark."""
    is_uniform = len(set(row[1:])) == 1
    is_labelled = bool(row[0]) and ("symbol" in words_of(row[0]) or not all(row[:3]) or row[0].endswith(":"))
    return not (is_uniform or is_labelled or states_facts(row)) and all(len(c.split()) <= 3 for c in row)
