"""One scenario of a study file, checked."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from crossingtree.errors import InputError
from crossingtree.inference.rivals import DEFAULT_RIVALS
from crossingtree.inference.user_tests import UserTest
from crossingtree.processes import PROCESSES, process_class
from crossingtree.settings import Settings, unknown
from crossingtree.stats.quadratic_variation import default_c
from crossingtree.study.config.random_paths import PathSource
from crossingtree.user_code import UserFunction

MOST_CROSSINGS = 1_000_000
MOST_PATHS = 100_000_000
_BYTES_PER_CROSSING = 320  # in the job that needs most, measured at the limit


def _whole_numbers(given: Any) -> Any:
    """A list, from one number, a list, or a range written as {from: 10, to: 100, by: 10}."""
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


class TreeKeys(Settings):
    """The keys under `tree:`."""

    origin: Any = "mean"
    burn_in: int = Field(30, ge=0)

    @field_validator("origin")
    @classmethod
    def _an_origin(cls, origin: Any) -> Any:
        number = isinstance(origin, int | float) and not isinstance(origin, bool) and math.isfinite(origin)
        if not number and origin not in ("zero", "first", "mean"):
            raise ValueError(unknown("origin", origin, ["zero", "first", "mean", "a number"]))
        return origin


class QvKeys(Settings):
    """The keys under `qv:`."""

    c: WholeNumbers | None = None
    drop_last: bool = False


class ScenarioKeys(Settings):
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
    tree: TreeKeys
    most_paths: int = MOST_PATHS
    walks: bool = True  # false under `tree: false`
    tests: tuple[UserTest, ...] = ()
    folder: Path = field(default_factory=Path)
    allow_drift: bool = False
    rivals: tuple[str, ...] = DEFAULT_RIVALS


@dataclass(frozen=True)
class Scenario:
    """Which paths to simulate, how many, and how to test them."""

    source: PathSource
    paths: int
    significance: float
    tree: TreeKeys | None  # with none, only regular observations are tested
    c_values: tuple[int, ...]  # empty if the qv test is off, or the paths are too short for it
    drop_last: bool = False
    point: dict[str, float] = field(default_factory=dict)  # its values of the swept keys
    baseline: str | None = None
    tests: tuple[UserTest, ...] = ()
    allow_drift: bool = False  # in its verdicts
    rivals: tuple[str, ...] = DEFAULT_RIVALS

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def origin(self) -> Literal["first", "mean"] | int:
        """The origin of its trees: a rule for choosing one, or a lattice point counted from 0."""
        assert self.tree
        if (origin := self.tree.origin) in ("first", "mean"):
            return origin
        return 0 if origin in ("zero", 0) else round(origin / (self.source.delta or math.nan))

    def tests_that_see(self, data: Literal["observations", "walk"]) -> tuple[UserTest, ...]:
        """The user's tests that take this form of a path."""
        return tuple(test for test in self.tests if test.sees == data)


def find_function(given: Any, folder: Path, where: str) -> UserFunction:
    """The user's function that the key `function` names."""
    try:
        return UserFunction(given, folder)
    except InputError as error:
        raise InputError(f"{where}.function: {error}") from None


def check_name(name: str, where: str) -> str:
    """The name, if it is fit for a file. Otherwise raises `InputError`."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,99}", name):
        raise InputError(
            f"{where}: {name!r} cannot be a name, because it is used for files. Use up to 100 of A–Z, a–z, "
            "0–9, '_', '-' and '.', beginning with a letter or a digit"
        )
    return name


def check_keys(
    entry: Mapping[str, Any], allowed: Collection[str], where: str, *, has_tests: bool = False
) -> None:
    """Refuse an unknown key. It may be meant as a constant, so the message says where those go."""
    for key in entry:
        if key not in allowed:
            hint = f". A constant goes in `constants`, as {{{key!r}: …}}" * ("constants" in allowed)
            hint += ". A test's constants go in its own entry of `tests`, under `constants`" * has_tests
            raise InputError(f"{where}: {unknown('key', key, allowed)}{hint}")


def parse_scenario(
    name: str, entry: dict[str, Any], point: dict[str, float], given: Defaults, where: str
) -> Scenario:
    """Check an entry that has no lists. An error's message begins with `where`, its place in the file."""
    if "process" not in entry:
        raise InputError(f"{where}: needs a `process`, one of {', '.join(PROCESSES)}")
    kind = process_class(entry["process"], f"{where}.process")
    allowed = [*kind.model_fields, *ScenarioKeys.model_fields, "tree", "qv"]
    check_keys(entry, allowed, where, has_tests=bool(given.tests))
    keys = ScenarioKeys.parse({key: entry[key] for key in ScenarioKeys.model_fields if key in entry}, where)
    if "function" in entry:
        entry = entry | {"function": find_function(entry["function"], given.folder, where)}
    model = kind.parse({key: entry[key] for key in kind.model_fields if key in entry}, where)
    tree = _tree(entry.get("tree"), given, f"{where}.tree")
    horizon = keys.horizon or keys.crossings * (keys.spacing or 0)
    check_name(name, where)
    source = PathSource(
        name, given.seed, keys.process, dict(model), keys.crossings, horizon, keys.stop, keys.delta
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
    paths = min(keys.paths or given.paths, given.most_paths)
    c_values, drop_last = _qv(entry.get("qv", True), keys.crossings, f"{where}.qv")
    baseline = None if keys.baseline is None else str(keys.baseline)  # a name may be a number
    return Scenario(
        source,
        paths,
        given.significance,
        tree,
        c_values,
        drop_last,
        point,
        baseline,
        given.tests,
        given.allow_drift,
        given.rivals,
    )


def _tree(entry: Any, given: Defaults, where: str) -> TreeKeys | None:
    if entry is False or (entry is None and not given.walks):
        return None
    if entry is None or entry is True:
        return given.tree
    return TreeKeys.parse({**dict(given.tree), **entry} if isinstance(entry, Mapping) else entry, where)


def _check_tree(tree: TreeKeys, source: PathSource, where: str) -> None:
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


def _qv(given: Any, crossings: int, where: str) -> tuple[tuple[int, ...], bool]:
    """The values of c, and whether the last increment is dropped."""
    if given is False:
        return (), False
    settings = QvKeys.parse({} if given is True else given, where)
    if settings.c and max(settings.c) > crossings // 3:
        raise InputError(
            f"{where}.c: {max(settings.c)} leaves no two increments. The most is {crossings // 3}"
        )
    return tuple(sorted(set(settings.c))) if settings.c else default_c(crossings), settings.drop_last
