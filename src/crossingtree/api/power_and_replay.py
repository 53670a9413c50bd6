"""One scenario in the current process, without the workflow. The counts are those that it would give."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from crossingtree.processes.diffusion import Diffusion
from crossingtree.report.captions import coarse_grid, missing_rates
from crossingtree.study import in_process
from crossingtree.study.config.scenario import Scenario
from crossingtree.study.config.study_file import load_study
from crossingtree.study.plan.views import scenario_record


def power(
    process: str | Diffusion | Callable[..., Any],
    *,
    paths: int = 1000,
    seed: int = 1,
    significance: float = 0.05,
    name: str | None = None,
    tests: Mapping[str, Any] | Sequence[Any] | None = None,
    baseline: Mapping[str, Any] | None = None,
    observed: bool = False,
    allow_drift: bool = False,
    rivals: Sequence[str] = (),
    **scenario: Any,
) -> pd.DataFrame:
    """The rejection rates of every test at every level, with the columns of `power.csv` and `delta`.

    Args:
        process: A process's name, a `Diffusion`, or your own function(rng, n, step, **constants).
        name: Picks the random stream. It is the process's name by default.
        tests: Your own, by name or in a list. Each is a function(values) that gives a p-value, or
            {"function": function, "sees": "walk", "constants": {"draws": 199}}. One that names an `rng`
            is given a generator.
        baseline: The keys in which the null of `pct_adjusted` differs from the scenario, such as
            {"constants": {"phi": 0}}. With `process` among them it keeps only the scenario's design.
        observed: Add the rows of `observed.csv`, which have no level. `tree=False` implies it, and so
            do `rivals` and a test that sees observations.
        rivals: Bootstraps to run beside the default rivals: any of "automatic_ratio", "dominguez_lobato"
            and "spectral".
        allow_drift: Let every verdict allow the moves a constant mean.
        scenario: The keys of a scenario in a study file, lists included: `crossings`, `horizon`, `tree`
            and the process's parameters. In your own function's `constants`, a list is swept, and a NumPy
            array is one constant, which is passed whole.

    Example:
        >>> import crossingtree
        >>> rates = crossingtree.power("ou", alpha=8, crossings=1250, horizon=5, paths=100, qv=False)
        >>> rates.query("test == 'verdict' and level == 0")["pct_all"].item() > 90
        True
    """
    tests = in_process.tests_by_name(tests)
    settings = {"seed": seed, "paths": paths, "significance": significance, "tests": tests}
    study = in_process.study_of(
        process, scenario, name, baseline, allow_drift=allow_drift, rivals=rivals, **settings
    )
    rates = in_process.power_frame(study, observed, _warn_of_coarse_grid)
    scenarios = {name: scenario_record(one) for name, one in study.scenarios.items()}
    for text in (*in_process.rng_warnings(study), *missing_rates(rates, scenarios)):
        warnings.warn(text, stacklevel=2)
    return rates


def _warn_of_coarse_grid(scenario: Scenario, step: float) -> None:
    warnings.warn(coarse_grid(scenario.name, step, scenario_record(scenario)), stacklevel=4)


def replay(
    config: str | os.PathLike[str], scenario: str, index: int, *, directory: str | os.PathLike[str] = "."
) -> pd.Series:
    """The points of δℤ that path number `index` (from 0) of a scenario hits, burn-in included.

    δ is read from the results under `directory` if they are there, and is otherwise calibrated again.
    Under `tree: false` a path has no walk, and its regular observations are given.

    Example:
        >>> import crossingtree, pathlib
        >>> study = pathlib.Path("study.yaml")
        >>> _ = study.write_text("scenarios: {null_case: {process: bm, crossings: 100, horizon: 1}}")
        >>> walk = crossingtree.replay(study, "null_case", 0)
        >>> walk.diff().abs().dropna().round(9).unique().tolist()
        [0.1]
    """
    study = load_study(Path(config))
    return in_process.replay_path(study, scenario, index, Path(directory))
