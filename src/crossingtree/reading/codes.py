"""Numbers such as -999 that stand for a missing price."""

import re

import numpy as np

_CODE = re.compile(r"-99+\.(0|9+)")


def blank_codes(values: np.ndarray) -> list[float]:
    """Overwrite the codes with NaN and list them. They count as codes only if all else is positive."""
    suspect = values <= 0
    if not suspect.any() or not _is_code(values[suspect.argmax()]) or not (values > 0).any():
        return []
    codes = np.unique(values[suspect])
    if not all(map(_is_code, codes)):
        return []
    values[suspect] = np.nan
    return codes.tolist()


def _is_code(value: float) -> bool:
    return _CODE.fullmatch(str(value)) is not None
