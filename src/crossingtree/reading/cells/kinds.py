"""What a single cell of text holds."""

import re
import unicodedata
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from crossingtree.reading.cells.spellings import spelling_of

_MISSING = re.compile(
    r"[-–—.?*:]*|n[./]?[ad]\.?|<na>|-?nan|nat|null|none|nil|missing|\\n|no data|k\.a\.|#n/a.*|#nv|#n/d|"
    r"#[a-z/0]+[!?]",
    re.IGNORECASE,
)
PADDING = " \t\r\n\0\"'\u00a0\u202f\u200b\u200e\u200f\ufeff"
CURRENCY_SIGNS = "$€£¥₹₩₽₺₿"
_UNIT = rf"(?:(?:US|[ACR]|HK|NZ)?[{CURRENCY_SIGNS}]|USDT?|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR|zł|kr\.?|%)"
_WRAPPED = re.compile(rf"([-+]?) ?{_UNIT}? ?(.*?) ?{_UNIT}?", re.DOTALL)
# In a line of data, some cell starts like a number. This is a pattern for pyarrow as well as for re.
FIGURES = r"""(^|[,;|\t])[\s"'($€£+.-]*\d"""
_ZEROS = str.maketrans("123456789", "000000000")


def number_pattern(mark: str) -> str:
    """A number with this decimal mark, its digits grouped by threes (or as in India) or not at all."""
    group = "[, ']" if mark == "." else "[. ']"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2,3}})*{group}[0-9]{{3}})"
    return rf"[-+]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"


_NUMBER = {mark: re.compile(number_pattern(mark)) for mark in ".,"}


class Kind(Enum):
    MISSING = auto()
    NUMBER = auto()
    DATE = auto()  # with or without a time of day
    CLOCK = auto()
    TEXT = auto()


TYPED = (Kind.NUMBER, Kind.DATE, Kind.CLOCK)


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell.strip(PADDING)) is not None


def bare_number(cell: str) -> str:
    """The cell without padding, currency or typographic forms."""
    text = unicodedata.normalize("NFKC", cell).strip(PADDING).replace("−", "-").replace("’", "'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    match = _WRAPPED.fullmatch(text)
    return match[1] + match[2] if match else text


def to_number(cell: str, mark: str) -> float | None:
    """The cell's value when `mark` is the decimal mark, or None if it is then no number."""
    text = cell if _NUMBER[mark].fullmatch(cell) else bare_number(cell)
    if _NUMBER[mark].fullmatch(text):
        grouping = "," if mark == "." else "."
        return float(text.replace(grouping, "").replace(" ", "").replace("'", "").replace(",", "."))
    if text.lstrip("+-").lower() in ("inf", "infinity", "∞"):
        return float(text.replace("∞", "inf"))
    return None


def kind_of(cell: str) -> Kind:
    return _kind_of_shape(cell.translate(_ZEROS)) if len(cell) < 80 else Kind.TEXT


@lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> Kind:
    if is_missing(shape):
        return Kind.MISSING
    spelling = spelling_of(shape.strip(PADDING))
    if spelling and not re.fullmatch(r"0+([.,]0+)?", shape.strip(PADDING)):
        return Kind.DATE if spelling.has_date else Kind.CLOCK
    if any(to_number(shape.replace("0", "1"), mark) is not None for mark in ".,"):
        return Kind.NUMBER
    return Kind.TEXT


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def quoted(text: str) -> str:
    """Text from the file, made fit for a one-line message."""
    return f"'{printable(text[:60])}{'…' if len(text) > 60 else ''}'"


def several(given: Any) -> list[Any]:
    """An option that may be absent, one value or several, as a list."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def shown(values: Iterable[str], most: int = 8) -> str:
    distinct = list(dict.fromkeys(values))
    return ", ".join(map(quoted, distinct[:most])) + ", …" * (len(distinct) > most)


def coded(cells: pa.Array) -> tuple[list[str], np.ndarray]:
    """The distinct cells as text, in order of appearance, and the place of each row's among them."""
    encoded = cells.dictionary_encode(null_encoding="encode")
    labels = encoded.dictionary.cast(pa.string()).to_pylist()
    return [(label or "").strip(PADDING) for label in labels], encoded.indices.to_numpy()
