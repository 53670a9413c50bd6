"""The tables and figures of a study, by their names under `tables/` and `figures/`.

Nearly any name is open to a scenario or an experiment, so a new kind of table or figure needs a subfolder.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

from crossingtree.stats.quadratic_variation import default_c
from crossingtree.study.config.scenario import Scenario
from crossingtree.study.config.tally_kinds import OBSERVATIONS, QV, WALKS
from crossingtree.study.plan.study_plan import Plan
from crossingtree.study.published import counterpart


class ScenarioRecord(NamedTuple):
    """A scenario's settings as `study.json` records them: all that a caption or the comparison needs.

    It is a tuple because Snakemake notices a change in a rule's parameter only if its type is built in.
    """

    name: str
    seed: int
    process: str
    parameters: Mapping[str, Any]
    crossings: int
    horizon: float
    stop: str
    delta: float | None  # if the study file gives it
    tree: bool  # whether it has walks; if not, `origin` and `burn_in` are None
    origin: str | int | float | None
    burn_in: int | None
    title: str  # of the process
    paths: int
    significance: float
    c: tuple[int, ...]  # of the quadratic-variation tests
    usual_qv: bool  # whether those tests have the paper's settings
    baseline: str | None
    tests: dict[str, str]  # what each of the user's tests sees
    paper: dict[str, str] | None  # the row of the paper's scenario that has the same settings
    allow_drift: bool = False  # in its verdicts


Scenarios = Mapping[str, ScenarioRecord]


class Views:
    """Which tables and figures a study has, and the scenarios' records that their rules take."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.study = plan, plan.study

    @cached_property
    def scenarios(self) -> Scenarios:
        return {name: scenario_record(scenario) for name, scenario in self.study.scenarios.items()}

    @cached_property
    def experiment_scenarios(self) -> dict[str, Scenarios]:
        return {
            name: {scenario.name: scenario_record(scenario) for scenario in experiment.scenarios}
            for name, experiment in self.study.experiments.items()
        }

    def describe(self) -> dict[str, object]:
        """The study's settings, as JSON for `study.json`."""

        def as_json(scenarios: Scenarios) -> dict[str, object]:
            return {name: scenario._asdict() for name, scenario in scenarios.items()}

        study = self.study
        return {
            "seed": study.file.seed,
            "significance": study.file.significance,
            "scenarios": as_json(self.scenarios),
            "sweeps": list(study.sweeps),
            "experiments": {
                name: {"kind": e.kind, "paper": e.paper} for name, e in study.experiments.items()
            },
            "datasets": list(study.datasets),
            "config": study.file.model_dump(exclude_unset=True, exclude={"shard_paths"}),
            "experiment_scenarios": {name: as_json(one) for name, one in self.experiment_scenarios.items()},
        }

    def of_sweep(self, name: str) -> ScenarioRecord:
        """The sweep's first scenario, which stands for the settings that they all share."""
        return self.scenarios[self.study.sweeps[name].scenarios[0].name]

    @cached_property
    def nulls(self) -> dict[str, list[str]]:
        return nulls_by_scenario(self.scenarios)

    def p_value_sums(self, name: str) -> list[str]:
        """A scenario's sums that count rejections at every significance."""
        files = self.plan.scenarios[name]
        return [files.sum(kind) for kind in (OBSERVATIONS, WALKS) if kind in files.kinds]

    @property
    def figures(self) -> list[str]:
        return [
            *self._overviews,
            *(f"{files.scenario.name}_levels" for files in self.plan.having(WALKS)),
            *(f"{files.scenario.name}_qv" for files in self.plan.having(QV)),
            *(f"pvalues/{name}" for name in nulls(self.scenarios)),
            *(f"size_power/{name}" for name in self.plan.baselines),
            *self.study.experiments,
        ]

    @property
    def tables(self) -> list[str]:
        return [*self._overviews, *(files.scenario.name for files in self.plan.having(WALKS))]

    @property
    def _overviews(self) -> list[str]:
        names = ["summary", "overview/observed"] if self.scenarios else []
        names += ["verdict"] if self.plan.having(WALKS) else []
        return [*names, *(f"{name}_sweep" for name in self.study.sweeps)]


def scenario_record(scenario: Scenario) -> ScenarioRecord:
    source = scenario.source.settings
    return ScenarioRecord(
        **source,
        tree=bool(scenario.tree),
        origin=scenario.tree.origin if scenario.tree else None,
        burn_in=scenario.tree.burn_in if scenario.tree else None,
        title=scenario.source.model.title,
        paths=scenario.paths,
        significance=scenario.significance,
        c=scenario.c_values,
        usual_qv=scenario.c_values == default_c(scenario.source.crossings) and not scenario.drop_last,
        baseline=scenario.baseline,
        tests={test.name: test.sees for test in scenario.tests},
        paper=counterpart(source),
        allow_drift=scenario.allow_drift,
    )


def nulls(scenarios: Scenarios) -> list[str]:
    """The scenarios whose rates are sizes: each baseline, and Brownian motion."""
    baselines = {one.baseline for one in scenarios.values()}
    return [name for name, one in scenarios.items() if name in baselines or one.process == "bm"]


def nulls_by_scenario(scenarios: Scenarios) -> dict[str, list[str]]:
    """The nulls on which each scenario's tests are judged: itself if it is one, its baseline, or else all."""
    every = nulls(scenarios)
    return {
        name: [name] if name in every else [one.baseline] if one.baseline else every
        for name, one in scenarios.items()
    }
