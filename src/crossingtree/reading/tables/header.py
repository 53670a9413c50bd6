"""The columns' names, from a header that may have several rows or lack a name."""

import re
from itertools import pairwise

from crossingtree.reading.cells.kinds import TYPED, Kind, kind_of
from crossingtree.reading.cells.vocabulary import KNOWN, PRICE_WORDS, TIME_WORDS, words_of

COMPACT = re.compile(r"(19|20)\d\d(\d{4}|0[1-9]|1[012])")  # a date or a month


def header_rows(above: list[list[str]], data: list[list[str]], kinds: list[Kind]) -> list[list[str]] | None:
    """The rows above the data that have a cell for each column. None if the names fit no columns."""
    used = max(i for i, kind in enumerate(kinds) if kind is not Kind.MISSING) + 1
    if used == 1 and not any(map(any, (row[1:] for row in above[-1:]))):
        return [[row[0].lstrip("# ")] for row in above[-1:]]
    if not above:
        return []
    above = [row[1:] if row[0] == "#" and len(row) > len(kinds) else row for row in above]
    names = above[-1]
    headers = [row for row in above if len(row) >= used and any(row[1:])]
    is_prose = all(len(row) > len(kinds) + 2 for row in headers)  # whose words were taken for cells
    is_short = len(names) in (used - 1, len(kinds) - 1) and (is_prose or known(names) > 1 or names in headers)
    if is_short and _has_row_names(names, data, kinds):
        return [["", *names]]
    if headers:
        return headers
    if len(names) > 1 and (known(names) > 1 or words_of(names[0]) & TIME_WORDS or len(names) == used - 1):
        # One name may stand above a date and a time of day that are set apart by a space.
        for i, pair in enumerate(pairwise(kinds)):
            if pair == (Kind.DATE, Kind.CLOCK) and len(names) == used - 1:
                return [[*names[: i + 1], "", *names[i + 1 :]]]
        is_stamped = kinds[:2] == [Kind.DATE, Kind.CLOCK] and not words_of(names[0]) & TIME_WORDS
        return [["", "", *names]] if is_stamped and len(names) == used - 2 else None  # times as row names
    return []


def _has_row_names(names: list[str], data: list[list[str]], kinds: list[Kind]) -> bool:
    """Whether the name that is lacking is the first, as R writes none above its row names."""
    first, row = words_of(names[0]), data[0] + [""] * len(kinds)
    dated = [kind is Kind.DATE or bool(COMPACT.fullmatch(row[i])) for i, kind in enumerate(kinds)]
    timed = [i for i, name in enumerate(names) if words_of(name) & TIME_WORDS]
    if any(dated[i] or dated[i + 1] for i in timed):
        return not any(dated[i] for i in timed)
    names_a_price = bool(first) and first <= PRICE_WORDS | {"bar"}
    if names_a_price and (dated[0] or kinds[0] is Kind.TEXT):
        return True
    if not any(any(row[len(names) :]) for row in data):
        return False  # the rows only end with a separator
    steps = {b - a for a, b in pairwise(int(row[0]) if row[0].isdecimal() else 0 for row in data[:50])}
    is_long = len(data) >= 20
    counts_rows = steps == {1} and (is_long or row[0] == "1")
    return dated[0] or counts_rows or (names_a_price and is_long and min(steps) > 0)


def known(row: list[str]) -> int:
    return sum(bool(words_of(cell) & KNOWN) for cell in row)


def names_from(headers: list[list[str]]) -> list[tuple[str, tuple[str, ...]]]:
    """Each column's name, and what each row says above it. The most telling row leads."""

    def merit(row: list[str]) -> tuple[bool, int, int, int]:
        plain = [words for words in map(words_of, row) if words and words <= KNOWN]
        named = sum(bool(words & (PRICE_WORDS | TIME_WORDS | {"bar"})) for words in plain)
        return not _states_facts(row), named, len(set(row[1:]) - {""}), known(row)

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


def _states_facts(row: list[str]) -> bool:
    return any(kind_of(cell) in TYPED and not cell.isdigit() for cell in row)  # as "Bid,1.25" does


def _continues_names(row: list[str]) -> bool:
    """Whether the row holds pieces of names, as "Previous" above "Close", and no title, symbol or remark."""
    is_uniform = len(set(row[1:])) == 1
    is_labelled = bool(row[0]) and ("symbol" in words_of(row[0]) or not all(row[:3]) or row[0].endswith(":"))
    return not (is_uniform or is_labelled or _states_facts(row)) and all(len(c.split()) <= 3 for c in row)
