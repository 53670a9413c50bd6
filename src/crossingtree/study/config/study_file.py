"""A study file, checked from end to end before any job runs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator

from crossingtree.errors import InputError
from crossingtree.inference.bootstrap_rivals import DRAWS
from crossingtree.inference.rivals import DEFAULT_RIVALS, RIVALS
from crossingtree.inference.user_tests import UserTest
from crossingtree.settings import Settings, unknown
from crossingtree.stats.catalogue import PAPER_TESTS, QV_LABELS
from crossingtree.study.config.dataset_entries import Dataset, parse_dataset
from crossingtree.study.config.experiment_entries import Experiment, parse_experiment
from crossingtree.study.config.scenario import (
    MOST_PATHS,
    Defaults,
    Scenario,
    TreeKeys,
    check_keys,
    check_name,
    find_function,
)
from crossingtree.study.config.sweep import Sweep, expand
from crossingtree.study.config.yaml_file import read_yaml
from crossingtree.user_constants import UserTestConstant

MOST_SCENARIOS = 1000  # and as many again in experiments
MOST_ENTRIES = 1000  # in each section
METHODS = ("verdict", "tree", "qv", "observed", "rival")  # of the summary, where each user's test is one more
# A user's test may not have one of these names. The list must not grow, or study files would stop running:
# a user's test that is named like any other built-in one takes its place.
RESERVED_NAMES = (
    *(*PAPER_TESTS, *QV_LABELS, *METHODS),
    *("drift", "reversion", "persistence", "chow_denning", "portmanteau", "dickey_fuller"),
)


class UserTestKeys(Settings):
    """The keys of an entry of `tests:`."""

    function: Any
    sees: Literal["observations", "walk"] = "observations"
    constants: dict[str, UserTestConstant] = Field(default_factory=dict)


class StudyFile(Settings):
    """The top-level keys, with the entries of each section as they were typed."""

    seed: int = Field(1, ge=0, lt=2**128)
    paths: int = Field(10_000, ge=1, le=MOST_PATHS)
    max_paths: int = Field(MOST_PATHS, ge=1)
    significance: float = Field(0.05, gt=0, lt=1)
    allow_drift: bool = False
    tree: Any = None
    target_power: float = Field(0.8, gt=0, lt=1)
    shard_paths: int | None = Field(None, ge=1)
    rivals: tuple[str, ...] = ()
    tests: dict[str, Any] = Field(default_factory=dict)
    scenarios: dict[str, Any] = Field(default_factory=dict)
    experiments: dict[str, Any] = Field(default_factory=dict)
    datasets: dict[str, Any] = Field(default_factory=dict)

    @field_validator("tests", "scenarios", "experiments", "datasets", mode="before")
    @classmethod
    def _may_be_blank(cls, section: Any) -> Any:
        return {} if section is None else section

    @field_validator("rivals", mode="before")
    @classmethod
    def _names_of_rivals(cls, given: Any) -> Any:
        names = [] if given is None else [given] if isinstance(given, str) else given
        if not isinstance(names, list | tuple):
            raise ValueError(f"must be a list of names from {', '.join(RIVALS)}, not {given!r}")
        for name in names:
            if not isinstance(name, str) or name not in RIVALS:
                raise ValueError(unknown("rival", name, RIVALS))
        return names


@dataclass(frozen=True)
class Study:
    """A checked study. `scenarios` has those of the sweeps too."""

    file: StudyFile
    folder: Path  # where its paths start
    scenarios: dict[str, Scenario]
    sweeps: dict[str, Sweep]
    experiments: dict[str, Experiment]
    datasets: dict[str, Dataset]


def load_study(path: Path, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study file. `overrides` replace its top-level keys."""
    try:
        given = read_yaml(path)
        if not isinstance(given, Mapping):
            raise InputError("must hold `key: value` pairs, with `scenarios:` or `datasets:` among them")
        return parse_study({**given, **(overrides or {})}, path.parent)
    except InputError as error:
        raise InputError("\n".join(f"{path}: {line}" for line in str(error).splitlines())) from None


def parse_study(given: Mapping[str, Any], folder: Path = Path()) -> Study:
    """Check the contents of a study file. The paths of its datasets and functions start at `folder`."""
    file = StudyFile.parse(given)
    if not (file.scenarios or file.experiments or file.datasets):
        raise InputError("there is nothing to do. Add `scenarios:`, `datasets:` or `experiments:`")
    tree = TreeKeys.parse({} if file.tree is None or isinstance(file.tree, bool) else file.tree, "tree")
    tests = tuple(_user_test(name, entry, folder, at) for name, entry, at in _entries(file, "tests"))
    defaults = Defaults(
        file.seed,
        file.paths,
        file.significance,
        tree,
        file.max_paths,
        file.tree is not False,
        tests,
        folder,
        file.allow_drift,
        _rivals(file),
    )
    groups: dict[str, Sweep] = {}
    for name, entry, at in _entries(file, "scenarios"):
        groups[name] = expand(name, entry, defaults, at)
        _at_most("scenarios", sum(len(group.scenarios) for group in groups.values()))
    _distinct("scenarios", [scenario.name for group in groups.values() for scenario in group.scenarios])
    scenarios = {scenario.name: scenario for group in groups.values() for scenario in group.scenarios}
    for group in groups.values():
        if (named := _baseline_name(group, groups)) is not None:
            for scenario in group.scenarios:
                baseline = _baseline(named, scenario, groups, scenarios, f"{group.where}.baseline")
                scenarios[scenario.name] = replace(scenario, baseline=baseline)
    sweeps = {name: group for name, group in groups.items() if group.lists}
    experiments: dict[str, Experiment] = {}
    for name, entry, at in _entries(file, "experiments"):
        experiments[name] = parse_experiment(name, entry, defaults, scenarios, at)
        _at_most("experiments", len({s.name for e in experiments.values() for s in e.scenarios}))
    datasets = {
        name: parse_dataset(entry, defaults, folder, at) for name, entry, at in _entries(file, "datasets")
    }
    _distinct("datasets", list(datasets))
    taken = ["summary", "verdict", *experiments, *(f"{name}_sweep" for name in sweeps)]
    _distinct("tables", [*taken, *scenarios])
    _distinct("figures", [*taken, *(f"{name}_{kind}" for name in scenarios for kind in ("levels", "qv"))])
    return Study(file, folder, scenarios, sweeps, experiments, datasets)


def _rivals(file: StudyFile) -> tuple[str, ...]:
    """The default rivals and those that the file asks for, less any whose name a user's test has."""
    asked = (*DEFAULT_RIVALS, *file.rivals)
    names = tuple(name for name in RIVALS if name in asked and name not in file.tests)
    for name in names:
        if RIVALS[name].bootstrap and file.significance < 1 / (DRAWS + 1):
            raise InputError(
                f"rivals: {name} could never reject at a significance of {file.significance:g}, since its "
                f"{DRAWS} draws give no p-value below {1 / (DRAWS + 1):g}"
            )
    return names


def _user_test(name: str, given: Any, folder: Path, where: str) -> UserTest:
    if name in RESERVED_NAMES:
        raise InputError(f"{where}: the results use the name {name!r} already. Choose another")
    entry = given if isinstance(given, Mapping) else {"function": given}
    check_keys(entry, UserTestKeys.model_fields, where)
    keys = UserTestKeys.parse(entry, where)
    function = find_function(keys.function, folder, where)
    if "rng" in keys.constants:
        raise InputError(
            f"{where}.constants: `rng` is no constant. A test that names it is given a generator"
        )
    return UserTest(name, function, keys.sees, keys.constants)


def _baseline_name(group: Sweep, groups: Mapping[str, Sweep]) -> str | None:
    """YAML reads `baseline: null` as no value. Where another scenario has that name, it is the one meant."""
    if group.entry.get("baseline", "") is None:
        return next((name for name in groups if name.lower() == "null" and name != group.name), None)
    return group.scenarios[0].baseline


def _baseline(
    name: str, scenario: Scenario, groups: Mapping[str, Sweep], scenarios: Mapping[str, Scenario], where: str
) -> str:
    """The name of a scenario's baseline, given the `name` of a scenario or of a sweep.

    Of a sweep, it is the one whose swept keys have the same values as in this scenario.
    """
    if name in scenarios:
        return name
    if name not in groups:
        raise InputError(f"{where}: {unknown('scenario', name, groups)}")
    values = scenario.source.settings | scenario.source.parameters
    values |= scenario.source.parameters.get("constants", {}) | scenario.point
    for other in groups[name].scenarios:
        if other.point.items() <= values.items():
            return other.name
    keys = " and ".join(groups[name].lists)
    raise InputError(f"{where}: no scenario of the sweep {name} has the {keys} of {scenario.name}")


def _at_most(section: str, count: int) -> None:
    if count > MOST_SCENARIOS:
        raise InputError(
            f"{section}: there are {count:,} scenarios or more, and the limit is {MOST_SCENARIOS:,}"
        )


def _entries(file: StudyFile, section: str) -> Iterator[tuple[str, Any, str]]:
    """Each entry of a section: its checked name, its contents, and its place in the file for a message."""
    if (count := len(getattr(file, section))) > MOST_ENTRIES:
        raise InputError(f"{section}: there are {count:,}, and the limit is {MOST_ENTRIES:,}")
    for name, entry in getattr(file, section).items():
        yield check_name(name, section), entry, f"{section}.{name}"


def _distinct(kind: str, names: list[str]) -> None:
    seen = set()
    for name in names:
        if name.lower() in seen:  # some file systems ignore case
            raise InputError(
                f"two {kind} would share the name {name!r}. Rename a scenario, experiment or dataset; "
                "`summary` and `verdict` are taken, and case does not count"
            )
        seen.add(name.lower())
