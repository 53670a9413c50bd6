"""Numbers, from text to correctly rounded doubles, a whole array at a time."""

import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crossingtree.reading.cells.kinds import CURRENCY_SIGNS, PADDING, number_pattern, to_number

_NINES = re.compile(r"-99+\.(0|9+)")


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
    return _NINES.fullmatch(str(value)) is not None
