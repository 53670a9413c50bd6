"""The ways of writing a number or a missing value, and their conversion to correctly rounded doubles."""

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_MISSING = re.compile(
    r"[-–—.?*:]*|n[./]?[ad]\.?|<na>|-?nan|nat|null|none|nil|missing|\\n|no data|k\.a\.|#n/a.*|#nv|#n/d|"
    r"#[a-z/0]+[!?]",
    re.IGNORECASE,
)
PADDING = " \t\r\n\0\"'\u00a0\u202f\u200b\u200e\u200f\ufeff"
CURRENCY_SIGNS = "$€£¥₹₩₽₺₿"
_UNIT = rf"(?:(?:US|[ACR]|HK|NZ)?[{CURRENCY_SIGNS}]|USDT?|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR|zł|kr\.?|%)"
_WRAPPED = re.compile(rf"([-+]?) ?{_UNIT}? ?(.*?) ?{_UNIT}?", re.DOTALL)
_ONES = str.maketrans("23456789", "11111111")  # a 0 differs: it cannot lead a group of thousands
_NINES = re.compile(r"-99+\.(0|9+)")


def number_pattern(mark: str) -> str:
    """A number with this decimal mark, its digits grouped by threes (or as in India) or not at all."""
    group = "[, ']" if mark == "." else "[. ']"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2,3}})*{group}[0-9]{{3}})"
    return rf"[-+]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"


_NUMBER = {mark: re.compile(number_pattern(mark)) for mark in ".,"}


def is_missing(cell: str) -> bool:
    """Whether the cell is blank or a usual mark for no value, such as NA."""
    return _MISSING.fullmatch(cell.strip(PADDING)) is not None


def bare_number(cell: str) -> str:
    """The cell without padding, currency signs or typographic forms; (5) becomes -5."""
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


def is_number(cell: str, mark: str) -> bool:
    """Whether `to_number` reads the cell. That depends only on its shape, and a column has few shapes."""
    return _is_shape_of_number(cell.translate(_ONES), mark)


@lru_cache(maxsize=4096)
def _is_shape_of_number(shape: str, mark: str) -> bool:
    return to_number(shape, mark) is not None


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
    odd = others.dictionary.to_pylist()
    other_values = np.array([to_number(cell, mark) if is_number(cell, mark) else None for cell in odd], float)
    values[rest.to_numpy(zero_copy_only=False)] = other_values[others.indices.to_numpy()]
    return values


def blank_nines(values: np.ndarray) -> list[float]:
    """Overwrite -99, -999 and the like with NaN and list them, provided that all else is positive."""
    suspect = values <= 0
    if not suspect.any() or not is_nines(values[suspect.argmax()]) or not (values > 0).any():
        return []
    codes = np.unique(values[suspect])
    if not all(map(is_nines, codes)):
        return []
    values[suspect] = np.nan
    return codes.tolist()


def is_nines(value: float) -> bool:
    """Whether the value is -99, -999, -99.99 or the like."""
    return _NINES.fullmatch(str(value)) is not None
