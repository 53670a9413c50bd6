"""One scenario in the current process, without the workflow. The counts are those that it would give."""

import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from crossingtree.errors import InputError
from crossingtree.processes.diffusion import Diffusion
from crossingtree.processes.process import Calibration
from crossingtree.report.captions import coarse_grid
from crossingtree.settings import unknown
from crossingtree.study.config.scenario import Scenario
from crossingtree.study.config.study_file import load_study, parse_study
from crossingtree.study.plan.views import scenario_record
from crossingtree.study.stages import direct, gather
from crossingtree.study.store.checked_files import read_record
from crossingtree.study.store.results_folder import SHARDS
from crossingtree.study.store.stored_walks import walks_key


def power(
    process: str | Diffusion | Callable[..., Any],
    *,
    paths: int = 1000,
    seed: int = 1,
    significance: float = 0.05,
    name: str | None = None,
    tests: Mapping[str, Any] | None = None,
    baseline: Mapping[str, Any] | None = None,
    observed: bool = False,
    **scenario: Any,
) -> pd.DataFrame:
    """The rejection rates of every test at every level, with the columns of `power.csv` and `delta`.

    Args:
        process: A process's name, a `Diffusion`, or your own function(rng, n, step, **constants).
        name: Picks the random stream. It is the process's name by default.
        tests: Your own, by name: a function(values) that gives a p-value, or
            {"function": function, "sees": "walk"}.
        baseline: The keys in which the null of `pct_adjusted` differs from the scenario, such as
            {"constants": {"phi": 0}}. With `process` among them it keeps only the scenario's design.
        observed: Add the rows of `observed.csv`, which have no level. `tree=False` implies it, and so
            does a test that sees observations.
        scenario: The keys of a scenario in a study file, lists included: `crossings`, `horizon`, `tree`
            and the process's parameters.
    """
    entry = _entry(process) | scenario
    entries = {(name := name or entry["process"]): entry}
    if baseline is not None:
        null_name, null = _null(entry, baseline, f"{name}_baseline")
        if null_name == name:
            raise InputError(f"the baseline needs a name other than the scenario's, {name!r}")
        entries = {null_name: null, name: entry | {"baseline": null_name}}
    given = {"seed": seed, "paths": paths, "significance": significance, "tests": dict(tests or {})}
    study = parse_study(given | {"scenarios": entries})
    wanted = [one for one in study.scenarios.values() if baseline is None or one.baseline]
    observed = observed or not wanted[0].tree or bool(wanted[0].observed_tests["own"])
    baselines = {one.name: one.baseline for one in wanted if one.baseline}
    needed = [*wanted, *(study.scenarios[null] for null in dict.fromkeys(baselines.values()))]
    deltas = {one.name: _calibrate(one) for one in needed if one.tree}
    sums = {
        "power": [direct.power_rates(one, deltas[one.name]) for one in needed if one.tree],
        "observed": [direct.observed_rates(one) for one in needed if observed],
    }
    frames = [
        gather.rates(found, kind, baselines, study.file.significance).to_pandas()
        for kind, found in sums.items()
        if found
    ]
    rates = pd.concat(frames).astype({"level": "Int64"} if len(frames) > 1 else {})
    return pd.concat([_labelled(rates, one, deltas.get(one.name)) for one in wanted], ignore_index=True)


def _entry(process: Any) -> dict[str, Any]:
    if isinstance(process, Diffusion):
        return {"process": "diffusion", **dict(process)}
    return {"process": "python", "function": process} if callable(process) else {"process": process}


def _null(entry: dict[str, Any], changes: Any, name: str) -> tuple[str, dict[str, Any]]:
    if not isinstance(changes, Mapping):
        raise InputError(f"baseline must be keys of a scenario, like {{'process': 'bm'}}, not {changes!r}")
    own = {key: value for key, value in changes.items() if key not in ("name", "process")}
    if "process" in changes:
        design: tuple[str, ...] = (
            "crossings",
            "tree",
            *(() if {"horizon", "spacing"} & own.keys() else ("horizon", "spacing")),
        )
        design += ("step",) * callable(changes["process"])
        entry = {key: entry[key] for key in design if key in entry} | _entry(changes["process"])
    elif isinstance(own.get("constants"), Mapping):
        own["constants"] = {**entry.get("constants", {}), **own["constants"]}
    return changes.get("name", name), entry | own


def _calibrate(scenario: Scenario) -> Calibration:
    source = scenario.source
    calibration = source.calibrate()
    if step := source.model.finer_step(source.design, calibration):
        warnings.warn(coarse_grid(scenario.name, step, scenario_record(scenario)), stacklevel=2)
    return calibration


def _labelled(rates: pd.DataFrame, scenario: Scenario, calibration: Calibration | None) -> pd.DataFrame:
    own = rates[rates.scenario == scenario.name].copy()
    if calibration:
        own["delta"] = calibration.delta
    for key, value in scenario.point.items():
        constant = key == "delta" and value != scenario.source.delta
        own[f"{key}_swept" if key in rates or constant else key] = value
    return own


def replay(
    config: str | os.PathLike[str], scenario: str, index: int, *, directory: str | os.PathLike[str] = "."
) -> pd.Series:
    """The points of δℤ that path number `index` (from 0) of a scenario hits, burn-in included.

    δ is read from the results under `directory` if they are there, and is otherwise calibrated again.
    Under `tree: false` a path has no walk, and its regular observations are given.
    """
    study = load_study(Path(config))
    side = {s.name: s for experiment in study.experiments.values() for s in experiment.scenarios}
    if not (found := (side | study.scenarios).get(scenario)):
        raise InputError(unknown("scenario", scenario, side | study.scenarios))
    if index < 0:
        raise InputError(f"paths are numbered from 0, so there is no path {index}")
    source, shards = found.source, Path(directory, SHARDS)
    if not found.tree:
        ((values,),) = source.samples(index, index + 1)
        return pd.Series(values, pd.Index(np.arange(len(values)), name="observation"), name="value")
    stored = (
        shards / scenario / f"walks-{walks_key(source, replay=False, shards=shards)}" / "calibration.json"
    )
    calibration = Calibration(**read_record(stored)) if stored.exists() else source.calibrate()
    (walks,) = source.walks(calibration, index, index + 1)
    values = walks.positions() * calibration.delta
    series = pd.Series(values, pd.Index(np.arange(len(values)), name="crossing"), name="value")
    series.attrs["delta"] = calibration.delta
    return series
