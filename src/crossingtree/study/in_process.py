"""One scenario in the current process, with nothing stored: the work of `power` and `replay`."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from crossingtree.errors import InputError
from crossingtree.processes.diffusion import Diffusion
from crossingtree.processes.process import Calibration
from crossingtree.settings import unknown
from crossingtree.study.config.scenario import Scenario
from crossingtree.study.config.study_file import Study, parse_study
from crossingtree.study.config.sweep import Entry
from crossingtree.study.config.tally_kinds import OBSERVATIONS, WALKS
from crossingtree.study.stages.gather import rates_table
from crossingtree.study.stages.sums import simulate_rates
from crossingtree.study.store.checked_files import read_record
from crossingtree.study.store.results_folder import SHARDS
from crossingtree.study.store.stored_walks import walks_key
from crossingtree.user_constants import without_numpy_numbers

_NAME_THEM = 'Name the tests, as in tests={"mine": function}'


def study_of(process: Any, keys: Entry, name: str | None, baseline: Entry | None, **top_level: Any) -> Study:
    """The study of one scenario or sweep, and of its baseline, from the arguments of `power`."""
    keys, baseline = without_numpy_numbers([keys, baseline])
    for key, value in keys.items():
        if isinstance(value, np.ndarray):
            raise InputError(
                f"{key}: only a constant of your own function, in `constants`, can be an array. To sweep "
                "over its values, give a list: array.tolist()"
            )
    entry = {**_process_keys(process), **keys}
    entries = {(name := name or entry["process"]): entry}
    if baseline is not None:
        null_name, null = _baseline_entry(entry, baseline, f"{name}_baseline")
        if null_name == name:
            raise InputError(f"the baseline needs a name other than the scenario's, {name!r}")
        entries = {null_name: null, name: entry | {"baseline": null_name}}
    return parse_study(without_numpy_numbers(top_level) | {"scenarios": entries})


def tests_by_name(tests: Any) -> dict[str, Any]:
    """The section `tests:`, from a mapping, or from functions, which give the tests their names."""
    if tests is None or isinstance(tests, Mapping):
        return dict(tests or {})
    named = {}
    for test in tests if isinstance(tests, Iterable) and not isinstance(tests, str) else [tests]:
        name, entry = test if isinstance(test, tuple | list) and len(test) == 2 else (_name_of(test), test)
        if name in named:
            raise InputError(f"tests: two are called {name!r}. {_NAME_THEM}")
        named[name] = entry
    return named


def power_frame(study: Study, observed: bool, too_coarse: Callable[[Scenario, float], None]) -> pd.DataFrame:
    """The rates of a study from `study_of`, without the baseline's own rows.

    `too_coarse` is called with each scenario whose grid is too coarse, and with a step that would serve.
    """
    scenarios = study.scenarios.values()
    baselines = {one.name: one.baseline for one in scenarios if one.baseline}
    wanted = [one for one in scenarios if one.baseline or not baselines]
    needed = [*wanted, *(study.scenarios[null] for null in dict.fromkeys(baselines.values()))]
    observed = (
        observed or not wanted[0].tree or bool(study.file.rivals or wanted[0].tests_that_see("observations"))
    )
    calibrations = {}
    for one in (one for one in needed if one.tree):
        calibrations[one.name] = one.source.calibrate()
        if step := one.source.model.finer_step(one.source.design, calibrations[one.name]):
            too_coarse(one, step)
    sums = {
        WALKS: [simulate_rates(one, WALKS, calibrations[one.name]) for one in needed if one.tree],
        OBSERVATIONS: [simulate_rates(one, OBSERVATIONS) for one in needed if observed],
    }
    frames = [
        rates_table(found, kind, baselines, study.file.significance).to_pandas()
        for kind, found in sums.items()
        if found
    ]
    rates = pd.concat(frames).astype({"level": "Int64"} if len(frames) > 1 else {})
    return pd.concat([_labelled(rates, one, calibrations.get(one.name)) for one in wanted], ignore_index=True)


def rng_warnings(study: Study, only: str | None = None) -> list[str]:
    """Check how the scenarios' processes use `rng`, or how that of the scenario `only` does."""
    scenarios = [one for name, one in _every_scenario(study).items() if only in (None, name)]
    return [warning for one in scenarios if (warning := one.source.check_rng())]


def replay_path(study: Study, name: str, index: int, directory: Path) -> pd.Series:
    """One path's walk, or under `tree: false` its observations. δ is the stored one, if there is one."""
    if not (scenario := _every_scenario(study).get(name)):
        raise InputError(unknown("scenario", name, _every_scenario(study)))
    if index < 0:
        raise InputError(f"paths are numbered from 0, so there is no path {index}")
    source, shards = scenario.source, directory / SHARDS
    if not scenario.tree:
        ((values,),) = source.observations(index, index + 1)
        return pd.Series(values, pd.Index(np.arange(len(values)), name="observation"), name="value")
    stored = shards / name / f"walks-{walks_key(source, replay=False, shards=shards)}" / "calibration.json"
    calibration = Calibration(**read_record(stored)) if stored.exists() else source.calibrate()
    (walks,) = source.walks(calibration, index, index + 1)
    values = walks.positions() * calibration.delta
    series = pd.Series(values, pd.Index(np.arange(len(values)), name="crossing"), name="value")
    series.attrs["delta"] = calibration.delta
    return series


def _every_scenario(study: Study) -> dict[str, Scenario]:
    side = {one.name: one for experiment in study.experiments.values() for one in experiment.scenarios}
    return side | study.scenarios


def _name_of(test: Any) -> str:
    function = test.get("function") if isinstance(test, Mapping) else test
    function = function.func if isinstance(function, partial) else function
    name = function.rpartition(":")[2] if isinstance(function, str) else getattr(function, "__name__", "")
    if not name[:1].isalnum():
        raise InputError(f"tests: {function!r} is no function with a name for the results. {_NAME_THEM}")
    return name


def _process_keys(process: Any) -> Entry:
    """The keys by which a study file would give this name, `Diffusion` or function."""
    if isinstance(process, Diffusion):
        return {"process": "diffusion", **dict(process)}
    return {"process": "python", "function": process} if callable(process) else {"process": process}


def _baseline_entry(entry: Entry, changes: Any, name: str) -> tuple[str, dict[str, Any]]:
    """The baseline's name and keys. With another process, it keeps only the scenario's design."""
    if not isinstance(changes, Mapping):
        raise InputError(f"baseline must be keys of a scenario, like {{'process': 'bm'}}, not {changes!r}")
    changed = {key: value for key, value in changes.items() if key not in ("name", "process")}
    if "process" in changes:
        design = ["crossings", "tree"]
        design += [] if {"horizon", "spacing"} & changed.keys() else ["horizon", "spacing"]
        design += ["step"] if callable(changes["process"]) else []
        entry = {**{key: entry[key] for key in design if key in entry}, **_process_keys(changes["process"])}
    elif isinstance(changed.get("constants"), Mapping):
        changed["constants"] = {**entry.get("constants", {}), **changed["constants"]}
    return changes.get("name", name), {**entry, **changed}


def _labelled(rates: pd.DataFrame, scenario: Scenario, calibration: Calibration | None) -> pd.DataFrame:
    """A scenario's rows, with its δ and its swept values as further columns."""
    rows = rates[rates.scenario == scenario.name].copy()
    if calibration:
        rows["delta"] = calibration.delta
    for key, value in scenario.point.items():
        constant = key == "delta" and value != scenario.source.delta
        rows[f"{key}_swept" if key in rates or constant else key] = value
    return rows
