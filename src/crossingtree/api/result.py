"""What `analyze` returns."""

from copy import deepcopy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import pandas as pd

from crossingtree.errors import InputError
from crossingtree.report.series.text import as_text
from crossingtree.series.examine import Examined
from crossingtree.series.findings import COLUMNS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Columns that can lack a value keep one type, whether or not they do.
_FLOATS = ("statistic", "p_value", "verdict_p_value", "move_duration", "hurst", "hurst_low", "hurst_high")
_TYPES = dict.fromkeys(_FLOATS, "float64") | {
    "rejected": "boolean",
    "trusted": "bool",
    "degrees_of_freedom": "Int64",
}


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Examined):
    """The crossing-tree tests of one series. Print it for the conclusion and the tables."""

    @property
    def p_value(self) -> float | None:
        """The verdict of the series as observed; None if it is too short for one."""
        return self._record["p_value"]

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

    def plot(self, figure: Literal["hurst", "tree", "pvalues"] = "hurst") -> "Figure":
        """One of the figures that `--out` writes: by default the Hurst index by scale."""
        from crossingtree.report.series import notebook  # Matplotlib is slow to load, and seldom needed

        return notebook.plot(self, figure)

    def __repr__(self) -> str:
        return as_text(self._record)

    def _repr_html_(self) -> str:
        from crossingtree.report.series import notebook

        return notebook.as_html(self)
