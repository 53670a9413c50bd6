"""One scenario of a study file, checked."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from crossingtree.errors import InputError
from crossingtree.inference.user_tests import UserTest
from crossingtree.processes import PROCESSES, process_class
from crossingtree.settings import Settings, unknown
from crossingtree.stats.quadratic_variation import default_c
from crossingtree.stats.rates import significances_with
from crossingtree.study.config.own_tests import find_function
from crossingtree.study.config.random_paths import PathSource

MOST_CROSSINGS = 1_000_000
MOST_PATHS = 100_000_000
_BYTES_PER_CROSSING = 320  # in the job that needs most, measured at the limit


def _whole_numbers(given: Any) -> Any:
    if isinstance(given, Mapping):
        if not {"from", "to"} <= set(given) <= {"from", "to", "by"}:
            raise ValueError("a range has the keys `from`, `to` and, if it is not 1, `by`")
        first, last, by = (given.get(key, 1) for key in ("from", "to", "by"))
        if not all(isinstance(value, int) for value in (first, last, by)) or by < 1:
            raise ValueError("`from`, `to` and `by` must be whole numbers, and `by` at least 1")
        given = range(first, last + 1, by)[:1001]
    given = list(given) if isinstance(given, list | tuple | range) else [given]
    if not 1 <= len(given) <= 1000:
        raise ValueError("must have from 1 to 1,000 values")
    return given


WholeNumbers = Annotated[tuple[Annotated[int, Field(ge=1)], ...], BeforeValidator(_whole_numbers)]


class Tree(Settings):
    origin: Any = "mean"
    burn_in: int = Field(30, ge=0)

    @field_validator("origin")
    @classmethod
    def _an_origin(cls, origin: Any) -> Any:
        number = isinstance(origin, int | float) and not isinstance(origin, bool) and math.isfinite(origin)
        if not number and origin not in ("zero", "first", "mean"):
            raise ValueError(unknown("origin", origin, ["zero", "first", "mean", "a number"]))
        return origin


class Variation(Settings):
    c: WholeNumbers | None = None
    drop_last: bool = False


class Layout(Settings):
    """The keys of a scenario that are not its process's parameters."""

    process: str
    crossings: int = Field(ge=4)
    horizon: float | None = Field(None, gt=0)
    spacing: float | None = Field(None, gt=0)
    delta: float | None = Field(None, gt=0)
    stop: Literal["crossings", "horizon"] = "crossings"
    paths: int | None = Field(None, ge=1, le=MOST_PATHS)
    baseline: Any = None

    @field_validator("crossings")
    @classmethod
    def _fits_in_memory(cls, crossings: int) -> int:
        if crossings > MOST_CROSSINGS:
            need = f"{crossings * _BYTES_PER_CROSSING / 1e9:,.1f} GB of memory a job"
            raise ValueError(f"{crossings:,} would need about {need}. The limit is {MOST_CROSSINGS:,}")
        return crossings

    @model_validator(mode="after")
    def _one_clock(self) -> Self:
        if (self.horizon is None) == (self.spacing is None):
            raise ValueError("give either `horizon` or `spacing` (the mean time of one crossing)")
        return self


@dataclass(frozen=True)
class Defaults:
    """What a scenario takes from the study around it."""

    seed: int
    paths: int
    significance: float
    tree: Tree
    most_paths: int = MOST_PATHS
    walks: bool = True  # false under `tree: false`
    tests: tuple[UserTest, ...] = ()
    folder: Path = field(default_factory=Path)


@dataclass(frozen=True)
class Scenario:
    source: PathSource
    paths: int
    significance: float
    tree: Tree | None  # with none, only regular observations are tested
    c_values: tuple[int, ...]  # the values of c; none if the quadratic-variation test is off or has no room
    drop_last: bool = False
    point: dict[str, Any] = field(default_factory=dict)  # its place in a sweep
    baseline: str | None = None
    tests: tuple[UserTest, ...] = ()

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def origin(self) -> Literal["first", "mean"] | int:
        """A number counts lattice points from 0."""
        assert self.tree
        if (origin := self.tree.origin) in ("first", "mean"):
            return origin
        return 0 if origin in ("zero", 0) else round(origin / (self.source.delta or math.nan))

    # The settings of its three kinds of tally.

    @property
    def walk_tests(self) -> dict[str, Any]:
        assert self.tree
        design = {"origin": self.origin, "burn_in": self.tree.burn_in, "whole": self.source.design.whole}
        return design | {"own": self._own("walk"), "significances": significances_with(self.significance)}

    @property
    def qv_tests(self) -> dict[str, Any]:
        return {
            "grid": self.c_values,
            "drop_last": self.drop_last,
            "significances": significances_with(self.significance),
        }

    @property
    def observed_tests(self) -> dict[str, Any]:
        tests = {"own": self._own("observations"), "significances": significances_with(self.significance)}
        return tests | {"optional": bool(self.tree) and not self.c_values}

    def _own(self, sees: str) -> tuple[UserTest, ...]:
        return tuple(test for test in self.tests if test.sees == sees)


def check_name(name: str, where: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,99}", name):
        raise InputError(
            f"{where}: {name!r} cannot be a name, because it is used for files. Use up to 100 of A–Z, a–z, "
            "0–9, '_', '-' and '.', beginning with a letter or a digit"
        )
    return name


def parse_scenario(
    name: str, entry: dict[str, Any], point: dict[str, Any], given: Defaults, where: str
) -> Scenario:
    if "process" not in entry:
        raise InputError(f"{where}: needs a `process`, one of {', '.join(PROCESSES)}")
    kind = process_class(entry["process"], f"{where}.process")
    allowed = [*kind.model_fields, *Layout.model_fields, "tree", "qv"]
    for key in entry:
        if key not in allowed:
            raise InputError(f"{where}: {unknown('key', key, allowed)}")
    layout = Layout.parse({key: entry[key] for key in Layout.model_fields if key in entry}, where)
    if "function" in entry:
        entry = entry | {"function": find_function(entry["function"], given.folder, where)}
    model = kind.parse({key: entry[key] for key in kind.model_fields if key in entry}, where)
    tree = _tree(entry.get("tree"), given, f"{where}.tree")
    horizon = layout.horizon or layout.crossings * (layout.spacing or 0)
    check_name(name, where)
    source = PathSource(
        name, given.seed, layout.process, dict(model), layout.crossings, horizon, layout.stop, layout.delta
    )
    try:
        if tree:
            model.check(source.design, source.delta)
        else:
            model.check_observations(source.design)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    if tree:
        _check_tree(tree, source, f"{where}.tree")
    paths = min(layout.paths or given.paths, given.most_paths)
    grid, drop_last = _variation(entry.get("qv", True), layout.crossings, f"{where}.qv")
    baseline = None if layout.baseline is None else str(layout.baseline)  # a name may be a number
    return Scenario(source, paths, given.significance, tree, grid, drop_last, point, baseline, given.tests)


def _tree(own: Any, given: Defaults, where: str) -> Tree | None:
    if own is False or (own is None and not given.walks):
        return None
    if own is None or own is True:
        return given.tree
    return Tree.parse({**dict(given.tree), **own} if isinstance(own, Mapping) else own, where)


def _check_tree(tree: Tree, source: PathSource, where: str) -> None:
    if tree.burn_in >= source.crossings:
        raise InputError(f"{where}.burn_in: {tree.burn_in} leaves none of the {source.crossings} crossings")
    if isinstance(tree.origin, str) or tree.origin == 0:
        return
    points = tree.origin / source.delta if source.delta else 0.5
    if abs(points - round(points)) > 1e-6 or abs(points) > 1e15:
        raise InputError(
            f"{where}.origin: {tree.origin:g} is off the lattice δℤ of the simulated walks, which would "
            "break the null. Use zero, first or mean, or give `delta` and a multiple of it"
        )


def _variation(given: Any, crossings: int, where: str) -> tuple[tuple[int, ...], bool]:
    if given is False:
        return (), False
    settings = Variation.parse({} if given is True else given, where)
    if settings.c and max(settings.c) > crossings // 3:
        raise InputError(
            f"{where}.c: {max(settings.c)} leaves no two increments. The most is {crossings // 3}"
        )
    return tuple(sorted(set(settings.c))) if settings.c else default_c(crossings), settings.drop_last
