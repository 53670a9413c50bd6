"""The entries of `experiments:`. Each kind says which function makes its table, and from what."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Field

from crossingtree.errors import InputError
from crossingtree.processes.numerics.chain_process import ChainProcess
from crossingtree.settings import Settings, unknown
from crossingtree.study.config.scenario import MOST_PATHS, Defaults, Scenario, WholeNumbers
from crossingtree.study.config.sweep import expand
from crossingtree.study.experiments import gather, illustration, joint, milstein, passages

MOST_CASES = 1000
OriginName = Literal["zero", "first", "mean"]


@dataclass(frozen=True)
class Experiment:
    function: Callable[..., None]  # called as function(inputs, output, **settings)
    settings: dict[str, Any]
    scenarios: list[Scenario] = field(default_factory=list)
    needs: Literal["power", "qv", "walks"] | None = None  # which results of those scenarios it reads
    seconds: float = 5.0
    kind: str = ""
    paper: str | None = None


@dataclass(frozen=True)
class Context:
    name: str
    where: str
    defaults: Defaults
    scenarios: Mapping[str, Scenario]

    @property
    def stream(self) -> dict[str, Any]:
        return {"seed": self.defaults.seed, "name": self.name}

    def count(self, paths: int | None) -> int:
        return min(paths or self.defaults.paths, self.defaults.most_paths)

    def find(self, given: list[str] | dict[str, Any], *, walks: bool = True) -> list[Scenario]:
        """Scenarios of the study, by name, or ones that only this experiment has."""
        where, found = f"{self.where}.scenarios", []
        for name in dict.fromkeys(given):
            if isinstance(given, dict):
                found += expand(name, given[name], self.defaults, f"{where}.{name}").scenarios
            elif name in self.scenarios:
                found.append(self.scenarios[name])
            else:
                raise InputError(f"{where}: {unknown('scenario', name, self.scenarios)}")
            if len(found) > MOST_CASES:
                raise InputError(f"{where}: the limit for one experiment is {MOST_CASES:,}")
        for scenario in found:
            if walks and not scenario.tree:
                raise InputError(f"{where}: this kind needs walks, and {scenario.name} has `tree: false`")
            if scenario.baseline and isinstance(given, dict):
                raise InputError(
                    f"{where}.{scenario.name}.baseline: only the study's own scenarios can have one"
                )
        return found


class Kind(Settings):
    kind: str
    paper: str | None = None  # its place in the paper, for the caption

    @abstractmethod
    def plan(self, context: Context) -> Experiment: ...


class OnScenarios(Kind):
    scenarios: list[str] | dict[str, Any] = Field(min_length=1)


class Power(OnScenarios):
    """The tests by level, on scenarios that stay out of the main results."""

    def plan(self, context: Context) -> Experiment:
        return _gathered("power", [(s, {}) for s in context.find(self.scenarios)])


class Origins(OnScenarios):
    """The same walks under each origin."""

    origins: list[OriginName] = Field(["zero", "first", "mean"], min_length=1)

    def plan(self, context: Context) -> Experiment:
        found = _by_origin(context.find(self.scenarios), self.origins)
        return _gathered("power", [(s, {"origin": s.tree.origin}) for s in found if s.tree])


class Quadratic(OnScenarios):
    """The quadratic-variation test alone, with the last increment and, if asked, without it too."""

    also_drop_last: bool = False

    def plan(self, context: Context) -> Experiment:
        found = context.find(self.scenarios, walks=False)
        for scenario in found:
            if not scenario.c_values:
                raise InputError(
                    f"{context.where}: {scenario.name} has no value of c. Give `qv: {{c: [...]}}`"
                )
        if self.also_drop_last:
            found = [replace(s, drop_last=drop) for s in found for drop in (False, True)]
        return _gathered("qv", [(s, {"drop_last": s.drop_last}) for s in found])


class Permutation(OnScenarios):
    """The joint test before and after shuffling one level's subcrossing counts."""

    level: int = Field(3, ge=1, le=30)
    origins: list[OriginName] = Field(default_factory=list)

    def plan(self, context: Context) -> Experiment:
        found = context.find(self.scenarios)
        found = _by_origin(found, self.origins) if self.origins else found
        cases = [
            {"name": s.name, "seed": s.source.seed, "paths": s.paths, "significance": s.significance}
            | {"label": s.tree.origin, "origin": s.origin, "burn_in": s.tree.burn_in}
            for s in found
            if s.tree
        ]
        seconds = sum(s.paths * (1e-4 + 3e-8 * s.source.crossings) for s in found)
        return Experiment(joint.permute, {"level": self.level, "cases": cases}, found, "walks", seconds)


class JointSize(Kind):
    """The joint test's type 1 error on short sequences."""

    lengths: WholeNumbers = tuple(range(10, 101))
    paths: int | None = Field(None, ge=1, le=MOST_PATHS)

    def plan(self, context: Context) -> Experiment:
        if not 10 <= min(self.lengths) <= max(self.lengths) <= 100_000:
            raise InputError(f"{context.where}.lengths: must be from 10, the joint test's least, to 100,000")
        draws = context.count(self.paths)
        settings = {"lengths": sorted(set(self.lengths)), "significance": context.defaults.significance}
        seconds = 3e-8 * draws * sum(self.lengths)
        return Experiment(joint.size, {**context.stream, **settings, "draws": draws}, seconds=seconds)


class Passages(OnScenarios):
    """The law of a diffusion's chain after some numbers of crossings, beside its stationary law."""

    after: WholeNumbers = (1, 2, 20, 100, 1000)

    def plan(self, context: Context) -> Experiment:
        found = context.find(self.scenarios)
        for scenario in found:
            model = scenario.source.model
            if not (isinstance(model, ChainProcess) and model.coefficients.stationary):
                raise InputError(
                    f"{context.where}: {scenario.name} must be ou, feller or a stationary diffusion"
                )
            if max(self.after) > scenario.source.crossings:
                raise InputError(f"{context.where}.after: {scenario.name} has fewer crossings than that")
        cases = [{"source": s.source, "paths": s.paths} for s in found]
        seconds = sum(1e-8 * s.paths * s.source.crossings for s in found)
        settings = {"after": sorted(set(self.after)), "cases": cases}
        return Experiment(passages.laws, settings, found, seconds=seconds)


class Milstein(OnScenarios):
    """The paper's estimate of a Feller δ, beside the exact one."""

    steps: list[Annotated[float, Field(gt=0)]] = Field([1e-3, 1e-4, 1e-5], min_length=3)
    paths: int | None = Field(None, ge=1, le=MOST_PATHS)

    def plan(self, context: Context) -> Experiment:
        found, steps = context.find(self.scenarios), sorted(self.steps, reverse=True)
        ratios = [coarse / fine for coarse, fine in pairwise(steps)]
        if min(ratios) < 1.5 or max(ratios) > 1.01 * min(ratios):
            raise InputError(
                f"{context.where}.steps: must shrink by a constant factor, like 1e-3, 1e-4, 1e-5"
            )
        for source in (scenario.source for scenario in found):
            if source.process != "feller":
                raise InputError(f"{context.where}: {source.name} is not a Feller process")
            coarsest = min(source.design.spacing, 0.1 / source.parameters["kappa"])
            if not source.horizon / 1e7 <= steps[-1] < steps[0] <= coarsest:
                raise InputError(
                    f"{context.where}.steps: must be from {source.horizon / 1e7:g} to {coarsest:g}"
                )
        paths = context.count(self.paths)
        settings = {"sources": [s.source for s in found], "steps": steps, "paths": paths}
        seconds = sum(3e-8 * (paths + 50) * s.source.horizon / steps[-1] for s in found)
        return Experiment(milstein.extrapolate, settings, found, seconds=seconds)


class Illustration(Kind):
    """A Brownian path on [0, 1], to be drawn with its tree."""

    points: int = Field(20_000, ge=1000, le=1_000_000)
    delta: float = Field(0.04, ge=0.005, le=0.1)

    def plan(self, context: Context) -> Experiment:
        return Experiment(illustration.path, {**context.stream, "points": self.points, "delta": self.delta})


KINDS: dict[str, type[Kind]] = {
    "qv": Quadratic,
    "power": Power,
    "origins": Origins,
    "permutation": Permutation,
    "joint_size": JointSize,
    "passages": Passages,
    "milstein": Milstein,
    "illustration": Illustration,
}


def parse_experiment(
    name: str, entry: Any, defaults: Defaults, scenarios: Mapping[str, Scenario], where: str
) -> Experiment:
    kind = entry.get("kind") if isinstance(entry, Mapping) else None
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"{where}.kind: {unknown('kind', kind, KINDS)}")
    given = KINDS[kind].parse(entry, where)
    return replace(given.plan(Context(name, where, defaults, scenarios)), kind=kind, paper=given.paper)


def _by_origin(scenarios: list[Scenario], origins: list[OriginName]) -> list[Scenario]:
    return [
        replace(scenario, tree=scenario.tree.model_copy(update={"origin": origin}))
        for scenario in scenarios
        for origin in dict.fromkeys(origins)
        if scenario.tree
    ]


def _gathered(needs: Literal["power", "qv"], cases: list[tuple[Scenario, dict[str, Any]]]) -> Experiment:
    return Experiment(gather.rates, {"labels": [label for _, label in cases]}, [s for s, _ in cases], needs)
