"""An entry of `scenarios:`, with its lists expanded into a scenario for each combination of their values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from numbers import Real
from typing import Any

from crossingtree.errors import InputError
from crossingtree.study.config.scenario import Defaults, Scenario, parse_scenario

Entry = Mapping[str, Any]  # keys and values as they were typed, before any check

MOST_IN_SWEEP = 200
LENGTHS = ("crossings", "horizon")
# The columns that results have already. A swept key of such a name gets a column KEY_swept.
_TAKEN = {
    *("scenario", "method", "test", "level", "c"),
    *("n_paths", "n_tested", "n_rejected", "n_reached", "n_short"),
    *("pct_all", "pct_tested", "ci_low", "ci_high", "oversized"),
    *("pct_adjusted", "pct_adjusted_low", "pct_adjusted_high"),
    *("target_pct", "along", "reached", "value", "interpolated", "interpolated_low", "interpolated_high"),
}


@dataclass(frozen=True)
class Sweep:
    """An entry of `scenarios:`. One with no lists gives a single scenario."""

    name: str
    entry: Entry
    defaults: Defaults
    where: str

    @property
    def constants(self) -> Entry:
        return self.entry["constants"] if isinstance(self.entry.get("constants"), Mapping) else {}

    @cached_property
    def lists(self) -> dict[str, list[float]]:
        """The values of each swept key or constant."""
        given = [pair for pair in (*self.entry.items(), *self.constants.items()) if isinstance(pair[1], list)]
        if len(dict(given)) < len(given):
            raise InputError(
                f"{self.where}.constants: a constant and a key of the same name cannot both be lists"
            )
        for key, values in given:
            if key in ("process", "paths", "tree", "qv", "stop", "baseline", "function"):
                raise InputError(f"{self.where}.{key}: cannot be a list. Write a scenario for each value")
            numbers = all(isinstance(value, Real) for value in values)
            if not values or not numbers or len(set(values)) < len(values):
                raise InputError(f"{self.where}.{key}: a sweep is a list of one or more different numbers")
        if (count := math.prod(len(values) for _, values in given)) > MOST_IN_SWEEP:
            raise InputError(
                f"{self.where}: the lists make {count:,} scenarios, which would need about {count / 2:,.0f} "
                f"MB of memory just to plan. The limit is {MOST_IN_SWEEP}"
            )
        return dict(given)

    @cached_property
    def scenarios(self) -> list[Scenario]:
        choices = product(*self.lists.values())
        return [self.at(dict(zip(self.lists, choice, strict=True))) for choice in choices]

    def at(self, point: dict[str, float]) -> Scenario:
        """The scenario that has these values in place of the lists. They need not be among them."""

        def chosen(group: Entry) -> dict[str, Any]:
            return {key: point[key] if isinstance(value, list) else value for key, value in group.items()}

        entry = chosen(self.entry) | ({"constants": chosen(self.constants)} if self.constants else {})
        label = "_".join([self.name, *(f"{key}{_in_name(value)}" for key, value in point.items())])
        return parse_scenario(label, entry, point, self.defaults, self.where)

    @property
    def along(self) -> str:
        """The key that power curves are drawn against."""
        return next(key for key in (*LENGTHS, *self.lists) if key in self.lists)

    @property
    def takes_whole_numbers(self) -> bool:
        """Whether the key `along` takes only whole numbers, as a user's constant may."""
        users = self.entry["process"] == "python" and self.along in self.constants
        whole = all(isinstance(value, int) for value in self.lists[self.along])
        return self.along in ("crossings", "substeps") or (users and whole)

    @property
    def curves(self) -> list[list[Scenario]]:
        """Groups of scenarios that differ only in the key `along`, each in its order."""
        found: dict[tuple[float, ...], list[Scenario]] = {}
        for scenario in sorted(self.scenarios, key=lambda scenario: scenario.point[self.along]):
            fixed = tuple(value for key, value in scenario.point.items() if key != self.along)
            found.setdefault(fixed, []).append(scenario)
        return [found[fixed] for fixed in sorted(found)]


def expand(name: str, entry: Any, defaults: Defaults, where: str) -> Sweep:
    """An entry of `scenarios:` as a `Sweep`, which checks the rest when its scenarios are first asked for."""
    if not isinstance(entry, Mapping):
        raise InputError(f"{where}: must be a group like {{process: bm, crossings: 1250, horizon: 5}}")
    return Sweep(name, entry, defaults, where)


def swept_column(key: str) -> str:
    """The column of results that holds a swept key."""
    return f"{key}_swept" if key.partition("_swept")[0] in _TAKEN else key


def _in_name(value: float) -> str:
    return f"{value:.12g}".replace(".", "p").replace("-", "m").replace("+", "")
