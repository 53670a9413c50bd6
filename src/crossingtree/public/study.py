"""One scenario in the current process, without the workflow. The counts are those that it would give."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from crossingtree.errors import InputError
from crossingtree.processes.base import Calibration
from crossingtree.processes.diffusion import Diffusion
from crossingtree.settings import unknown
from crossingtree.study.rates import power_rates
from crossingtree.study.spec.config import load_study, parse_study
from crossingtree.study.spec.scenario import Scenario
from crossingtree.study.stages import Stages
from crossingtree.study.storage import read_record
from crossingtree.study.tally import count_batches


def power(
    process: str | Diffusion,
    *,
    paths: int = 1000,
    seed: int = 1,
    significance: float = 0.05,
    name: str | None = None,
    **scenario: Any,
) -> pd.DataFrame:
    """The rejection rates of every test at every level, with the columns of `power.csv` and `delta`.

    `scenario` takes the keys of a scenario in a study file, lists included: `crossings`, `horizon`, `tree`
    and the process's parameters. `name` picks the random stream, and is the process's name by default.
    """
    if isinstance(process, Diffusion):
        scenario = dict(process) | scenario
        process = "diffusion"
    entry = {"process": process, **scenario}
    given = {"seed": seed, "paths": paths, "significance": significance}
    study = parse_study(given | {"scenarios": {name or process: entry}})
    return pd.concat(map(_rates, study.scenarios.values()), ignore_index=True)


def _rates(scenario: Scenario) -> pd.DataFrame:
    calibration = scenario.source.calibrate()
    tallies = count_batches(scenario.source.walks(calibration, 0, scenario.paths), **scenario.tests)
    rates = power_rates(scenario.name, tallies, scenario.paths).to_pandas()
    return rates.assign(delta=calibration.delta, **scenario.point)


def replay(
    config: str | os.PathLike[str], scenario: str, index: int, *, directory: str | os.PathLike[str] = "."
) -> pd.Series:
    """The points of δℤ that path number `index` (from 0) of a scenario hits, burn-in included.

    δ is read from the results under `directory` if they are there, and is otherwise calibrated again.
    """
    study = load_study(Path(config))
    side = {s.name: s for experiment in study.experiments.values() for s in experiment.scenarios}
    if not (found := (side | study.scenarios).get(scenario)):
        raise InputError(unknown("scenario", scenario, side | study.scenarios))
    if index < 0:
        raise InputError(f"paths are numbered from 0, so there is no path {index}")
    stored = Path(directory, Stages(found).calibration)
    calibration = Calibration(**read_record(stored)) if stored.exists() else found.source.calibrate()
    (walks,) = found.source.walks(calibration, index, index + 1)
    values = walks.positions() * calibration.delta
    series = pd.Series(values, pd.Index(np.arange(len(values)), name="crossing"), name="value")
    series.attrs["delta"] = calibration.delta
    return series
