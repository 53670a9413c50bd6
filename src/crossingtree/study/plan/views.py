"""The tables and figures of a study, by their names under `tables/` and `figures/`.

Nearly any name is open to a scenario or an experiment, so a new kind of table or figure needs a subfolder.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from crossingtree.stats.quadratic_variation import default_c
from crossingtree.study.config.scenario import Scenario
from crossingtree.study.plan.study_plan import Plan
from crossingtree.study.published import counterpart

Scenarios = dict[str, dict[str, Any]]


class Views:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.study = plan, plan.study

    @cached_property
    def scenarios(self) -> Scenarios:
        return {name: about(scenario) for name, scenario in self.study.scenarios.items()}

    @cached_property
    def experiment_scenarios(self) -> dict[str, Scenarios]:
        return {
            name: {scenario.name: about(scenario) for scenario in experiment.scenarios}
            for name, experiment in self.study.experiments.items()
        }

    def describe(self) -> dict[str, Any]:
        """The study as `study.json` records it, for the report and the comparison."""
        study = self.study
        return {
            "seed": study.file.seed,
            "significance": study.file.significance,
            "scenarios": self.scenarios,
            "sweeps": list(study.sweeps),
            "experiments": {
                name: {"kind": e.kind, "paper": e.paper} for name, e in study.experiments.items()
            },
            "datasets": list(study.datasets),
            "config": study.file.model_dump(exclude_unset=True, exclude={"shard_paths"}),
            "experiment_scenarios": self.experiment_scenarios,
        }

    def of_sweep(self, name: str) -> dict[str, Any]:
        """One of its scenarios, for all that they share."""
        return self.scenarios[self.study.sweeps[name].scenarios[0].name]

    def p_value_sums(self, name: str) -> list[str]:
        """A scenario's sums that count rejections at every significance."""
        files = self.plan.scenarios[name]
        return [files.sum(kind) for kind in ("observed", "power") if kind in files.keys]

    @property
    def figures(self) -> list[str]:
        return [
            *self._overviews,
            *(f"{files.scenario.name}_levels" for files in self.plan.having("power")),
            *(f"{files.scenario.name}_qv" for files in self.plan.having("qv")),
            *(f"pvalues/{name}" for name in nulls(self.scenarios)),
            *(f"size_power/{name}" for name in self.plan.baselines),
            *self.study.experiments,
        ]

    @property
    def tables(self) -> list[str]:
        return [*self._overviews, *(files.scenario.name for files in self.plan.having("power"))]

    @property
    def _overviews(self) -> list[str]:
        names = ["summary", "overview/observed"] if self.scenarios else []
        names += ["verdict"] if self.plan.having("power") else []
        return [*names, *(f"{name}_sweep" for name in self.study.sweeps)]


def about(scenario: Scenario) -> dict[str, Any]:
    """All that a caption or a comparison needs to know about a scenario."""
    source = scenario.source.settings
    return {
        **source,
        "tree": bool(scenario.tree),
        **(dict(scenario.tree) if scenario.tree else {"origin": None, "burn_in": None}),
        "title": scenario.source.model.title,
        "paths": scenario.paths,
        "significance": scenario.significance,
        "c": scenario.c_values,
        "usual_qv": scenario.c_values == default_c(scenario.source.crossings) and not scenario.drop_last,
        "baseline": scenario.baseline,
        "tests": {test.name: test.sees for test in scenario.tests},
        "paper": counterpart(source),
    }


def nulls(scenarios: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """The scenarios whose rates are sizes: each baseline, and Brownian motion."""
    baselines = {one["baseline"] for one in scenarios.values()}
    return [name for name, one in scenarios.items() if name in baselines or one["process"] == "bm"]
