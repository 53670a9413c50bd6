"""What `analyze` returns."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from crossingtree.errors import InputError
from crossingtree.report.series.text import as_text
from crossingtree.series.sketch import Sketch

COLUMNS = {
    "tests": ("test", "level", "n", "statistic", "p_value", "rejected"),
    "levels": (
        *("level", "size", "n_crossings", "n_excursions", "mean_duration"),
        *("pct_two_or_more", "pct_four_or_more", "interpolated", "verdict_p_value", "rejected", "departures"),
    ),
    "blocks": ("test", "level", "n_blocks", "n_tested", "n_rejected", "pct_rejected"),
    "stationarity": ("level", "n", "parts", "degrees_of_freedom", "statistic", "p_value", "rejected"),
}
# Columns that can lack a value keep one type, whether or not they do.
_TYPES = dict.fromkeys(("statistic", "p_value", "verdict_p_value"), "float64") | {
    "rejected": "boolean",
    "degrees_of_freedom": "Int64",
}


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """The crossing-tree tests of one series. Print it for the conclusion and the tables."""

    _record: dict[str, Any]
    _sketch: Sketch

    @property
    def delta(self) -> float:
        """The size δ of a level-0 crossing, in logs if logs were taken."""
        return self._record["delta"]

    @property
    def level(self) -> int | None:
        """The finest level whose verdict is not rejected; None if each is rejected or too short to tell."""
        return self._record["headline"]["level"]

    def to_frame(self, table: Literal["tests", "levels", "blocks", "stationarity"] = "tests") -> pd.DataFrame:
        """By default a row for each test at each level, with missing values where it was not applied."""
        if table not in COLUMNS:
            raise InputError(f"table must be one of {', '.join(COLUMNS)}, not {table!r}")
        frame = pd.DataFrame(deepcopy(self._record[table]), columns=COLUMNS[table])
        return frame.astype({name: kind for name, kind in _TYPES.items() if name in frame})

    def to_dict(self) -> dict[str, Any]:
        """Every result, in the types of JSON."""
        return deepcopy(self._record)

    def __repr__(self) -> str:
        return as_text(self._record)


def sketch_of(analysis: Analysis) -> Sketch:
    """For this package's figures; no part of the public interface."""
    return analysis._sketch
