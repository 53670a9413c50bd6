"""One entry of `datasets:`: a file, and the options of `crossingtree analyze` for it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import field_validator

from crossingtree.errors import InputError
from crossingtree.settings import Settings
from crossingtree.study.config.scenario import Defaults

_READING = {"price", "time", "bid", "ask", "sort", "date_order", "decimal", "encoding"}
_READING |= {"where", "missing", "returns", "sheet"}


class Dataset(Settings):
    """The keys of an entry. `origin`, `burn_in`, `significance` and `allow_drift` default to the study's."""

    path: str
    price: str | int | None = None
    time: str | int | list[str | int] | None = None
    bid: str | int | None = None
    ask: str | int | None = None
    where: list[str] | None = None
    missing: list[str | float] | None = None
    returns: Literal["simple", "percent", "log"] | None = None
    sheet: str | int | None = None
    sort: bool = False
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    log: bool = True
    delta: float | None = None
    origin: Any
    burn_in: int
    significance: float
    allow_drift: bool
    parts: int = 4
    rivals: bool = False
    closure: Any = "auto"
    skip_closures: bool = False

    @field_validator("where", mode="before")
    @classmethod
    def _as_conditions(cls, given: Any) -> list[str]:
        from crossingtree.reading.row_choice import parse_where  # most studies never need its pandas

        return [f"{name}={','.join(values)}" for name, values in parse_where(given)]

    @field_validator("missing", mode="before")
    @classmethod
    def _as_list(cls, given: Any) -> Any:
        return given if given is None or isinstance(given, list) else [given]

    @property
    def reading(self) -> dict[str, Any]:
        """The keyword arguments of `read_series`."""
        return self.model_dump(include=_READING)

    @property
    def analysis(self) -> dict[str, Any]:
        """The keyword arguments of `analyze`."""
        return self.model_dump(exclude={"path", *_READING})


def parse_dataset(entry: Any, defaults: Defaults, folder: Path, where: str) -> Dataset:
    """Check an entry, which may be just a path. In the result, the path is absolute."""
    from crossingtree.series.analysis_options import AnalysisOptions  # most studies never need its pandas

    inherited = {
        **dict(defaults.tree),
        "significance": defaults.significance,
        "allow_drift": defaults.allow_drift,
    }
    dataset = Dataset.parse(
        {**inherited, **(entry if isinstance(entry, Mapping) else {"path": entry})}, where
    )
    try:
        AnalysisOptions(**dataset.analysis)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    path = (folder / Path(dataset.path).expanduser()).resolve()
    if not path.is_file():
        raise InputError(
            f"{where}.path: there is no file {str(path)!r}. Paths start at the study file's folder"
        )
    return dataset.model_copy(update={"path": str(path)})
