"""The entries of `experiments:`. Each kind checks its keys, and gives the task that is to be done.

A task holds all that the experiment's file depends on. `study/experiments/side_experiments.py` does it.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from crossingtree.errors import InputError
from crossingtree.processes.numerics.chain_process import ChainProcess
from crossingtree.settings import Settings, unknown
from crossingtree.study.config.random_paths import PathSource
from crossingtree.study.config.scenario import MOST_PATHS, Defaults, Scenario, WholeNumbers
from crossingtree.study.config.sweep import expand
from crossingtree.study.config.tally_kinds import QV, WALKS, TallyKind

MOST_CASES = 1000
OriginName = Literal["zero", "first", "mean"]


class RatesTask(NamedTuple):
    labels: list[dict[str, str | bool]]  # for each scenario, the columns that tell it from the others


class PermutationTask(NamedTuple):
    scenarios: list[Scenario]
    level: int


class JointSizeTask(NamedTuple):
    seed: int
    name: str
    lengths: list[int]
    draws: int
    significance: float


class ChainLawTask(NamedTuple):
    cases: list[tuple[PathSource, int]]  # each with its number of paths
    after: list[int]


class MilsteinTask(NamedTuple):
    sources: list[PathSource]
    steps: list[float]
    paths: int


class IllustrationTask(NamedTuple):
    seed: int
    name: str
    points: int
    delta: float


Task = RatesTask | PermutationTask | JointSizeTask | ChainLawTask | MilsteinTask | IllustrationTask


@dataclass(frozen=True)
class Experiment:
    """A checked entry: its task, the stored results that it reads, and about how long it takes."""

    task: Task
    scenarios: list[Scenario] = field(default_factory=list)
    reads_rates: TallyKind | None = None
    reads_walks: bool = False
    seconds: float = 5.0
    kind: str = ""
    paper: str | None = None


@dataclass(frozen=True)
class Surroundings:
    """What an entry needs of the study: its own name and place in the file, and the rest's settings."""

    name: str
    where: str
    defaults: Defaults
    scenarios: Mapping[str, Scenario]

    def number_of_paths(self, paths: int | None) -> int:
        """The number of paths: the entry's or else the study's, within `max_paths`."""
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


class ExperimentKeys(Settings):
    """The keys that every kind has. A kind adds its own, and `plan` turns them into a task."""

    kind: str
    paper: str | None = None  # its place in the paper, for the caption

    @abstractmethod
    def plan(self, around: Surroundings) -> Experiment: ...


class OnScenarios(ExperimentKeys):
    scenarios: list[str] | dict[str, Any] = Field(min_length=1)


class PowerKeys(OnScenarios):
    """The tests by level, on scenarios that stay out of the main results."""

    def plan(self, around: Surroundings) -> Experiment:
        return _side_by_side(WALKS, [(s, {}) for s in around.find(self.scenarios)])


class OriginsKeys(OnScenarios):
    """The same walks under each origin."""

    origins: list[OriginName] = Field(["zero", "first", "mean"], min_length=1)

    def plan(self, around: Surroundings) -> Experiment:
        found = _by_origin(around.find(self.scenarios), self.origins)
        return _side_by_side(WALKS, [(s, {"origin": s.tree.origin}) for s in found if s.tree])


class QvAloneKeys(OnScenarios):
    """The quadratic-variation test alone, with the last increment and, if asked, without it too."""

    also_drop_last: bool = False

    def plan(self, around: Surroundings) -> Experiment:
        found = around.find(self.scenarios, walks=False)
        for scenario in found:
            if not scenario.c_values:
                raise InputError(
                    f"{around.where}: {scenario.name} has no value of c. Give `qv: {{c: [...]}}`"
                )
        if self.also_drop_last:
            found = [replace(s, drop_last=drop) for s in found for drop in (False, True)]
        return _side_by_side(QV, [(s, {"drop_last": s.drop_last}) for s in found])


class PermutationKeys(OnScenarios):
    """The joint test before and after shuffling one level's subcrossing counts."""

    level: int = Field(3, ge=1, le=30)
    origins: list[OriginName] = Field(default_factory=list)

    def plan(self, around: Surroundings) -> Experiment:
        found = around.find(self.scenarios)
        found = _by_origin(found, self.origins) if self.origins else found
        seconds = sum(s.paths * (1e-4 + 3e-8 * s.source.crossings) for s in found)
        return Experiment(PermutationTask(found, self.level), found, reads_walks=True, seconds=seconds)


class JointSizeKeys(ExperimentKeys):
    """The joint test's size on short sequences."""

    lengths: WholeNumbers = tuple(range(10, 101))
    paths: int | None = Field(None, ge=1, le=MOST_PATHS)

    def plan(self, around: Surroundings) -> Experiment:
        if not 10 <= min(self.lengths) <= max(self.lengths) <= 100_000:
            raise InputError(f"{around.where}.lengths: must be from 10, the joint test's least, to 100,000")
        draws = around.number_of_paths(self.paths)
        lengths, defaults = sorted(set(self.lengths)), around.defaults
        task = JointSizeTask(defaults.seed, around.name, lengths, draws, defaults.significance)
        return Experiment(task, seconds=3e-8 * draws * sum(self.lengths))


class ChainLawKeys(OnScenarios):
    """The law of a diffusion's chain after some numbers of crossings, beside its stationary law."""

    after: WholeNumbers = (1, 2, 20, 100, 1000)

    def plan(self, around: Surroundings) -> Experiment:
        found = around.find(self.scenarios)
        for scenario in found:
            model = scenario.source.model
            if not (isinstance(model, ChainProcess) and model.coefficients.stationary):
                raise InputError(
                    f"{around.where}: {scenario.name} must be ou, feller or a stationary diffusion"
                )
            if max(self.after) > scenario.source.crossings:
                raise InputError(f"{around.where}.after: {scenario.name} has fewer crossings than that")
        task = ChainLawTask([(s.source, s.paths) for s in found], sorted(set(self.after)))
        return Experiment(task, found, seconds=sum(1e-8 * s.paths * s.source.crossings for s in found))


class MilsteinKeys(OnScenarios):
    """The paper's estimate of a Feller δ, beside the exact one."""

    steps: list[Annotated[float, Field(gt=0)]] = Field([1e-3, 1e-4, 1e-5], min_length=3)
    paths: int | None = Field(None, ge=1, le=MOST_PATHS)

    def plan(self, around: Surroundings) -> Experiment:
        found, steps = around.find(self.scenarios), sorted(self.steps, reverse=True)
        ratios = [coarse / fine for coarse, fine in pairwise(steps)]
        if min(ratios) < 1.5 or max(ratios) > 1.01 * min(ratios):
            raise InputError(f"{around.where}.steps: must shrink by a constant factor, like 1e-3, 1e-4, 1e-5")
        for source in (scenario.source for scenario in found):
            if source.process != "feller":
                raise InputError(f"{around.where}: {source.name} is not a Feller process")
            coarsest = min(source.design.spacing, 0.1 / source.parameters["kappa"])
            if not source.horizon / 1e7 <= steps[-1] < steps[0] <= coarsest:
                raise InputError(
                    f"{around.where}.steps: must be from {source.horizon / 1e7:g} to {coarsest:g}"
                )
        paths = around.number_of_paths(self.paths)
        seconds = sum(3e-8 * (paths + 50) * s.source.horizon / steps[-1] for s in found)
        return Experiment(MilsteinTask([s.source for s in found], steps, paths), found, seconds=seconds)


class IllustrationKeys(ExperimentKeys):
    """A Brownian path on [0, 1], to be drawn with its tree."""

    points: int = Field(20_000, ge=1000, le=1_000_000)
    delta: float = Field(0.04, ge=0.005, le=0.1)

    def plan(self, around: Surroundings) -> Experiment:
        return Experiment(IllustrationTask(around.defaults.seed, around.name, self.points, self.delta))


KINDS: dict[str, type[ExperimentKeys]] = {
    "qv": QvAloneKeys,
    "power": PowerKeys,
    "origins": OriginsKeys,
    "permutation": PermutationKeys,
    "joint_size": JointSizeKeys,
    "passages": ChainLawKeys,
    "milstein": MilsteinKeys,
    "illustration": IllustrationKeys,
}


def parse_experiment(
    name: str, entry: Any, defaults: Defaults, scenarios: Mapping[str, Scenario], where: str
) -> Experiment:
    kind = entry.get("kind") if isinstance(entry, Mapping) else None
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"{where}.kind: {unknown('kind', kind, KINDS)}")
    given = KINDS[kind].parse(entry, where)
    return replace(given.plan(Surroundings(name, where, defaults, scenarios)), kind=kind, paper=given.paper)


def _by_origin(scenarios: list[Scenario], origins: list[OriginName]) -> list[Scenario]:
    return [
        replace(scenario, tree=scenario.tree.model_copy(update={"origin": origin}))
        for scenario in scenarios
        for origin in dict.fromkeys(origins)
        if scenario.tree
    ]


def _side_by_side(kind: TallyKind, cases: list[tuple[Scenario, dict[str, str | bool]]]) -> Experiment:
    labels = [{"scenario": scenario.name, **label} for scenario, label in cases]
    return Experiment(RatesTask(labels), [s for s, _ in cases], reads_rates=kind)
