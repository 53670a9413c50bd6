"""Keeping another study's tables and figures from passing as this one's.

Their names hold no key. So each rule that writes one has a settings file among its inputs, which is rewritten
when the settings change, and those that the study no longer makes are moved aside. Nothing is deleted.
"""

import json
import os
import sys
import tempfile
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

from crossingtree.atomic_files import write_text
from crossingtree.study.plan.study_plan import Plan, file_hash
from crossingtree.study.store.keys import key, package_hash, simulation_hash
from crossingtree.study.store.results_folder import RESULTS, SHARDS

_SETTINGS = RESULTS / ".settings"
_OUTPUTS = _SETTINGS / "outputs.json"  # the names of the tables and figures that runs in this folder planned
# Where the releases that wrote no such list put their outputs.
_FOLDERS = ("datasets", "experiments", "figures", "sweeps", "tables")
_FILES = (
    *("calibration.csv", "comparison.csv", "summary.csv", "p_values.parquet", "study.json", "report.html"),
    *(f"{rates}.{suffix}" for rates in ("power", "qv", "observed") for suffix in ("csv", "parquet")),
)


class SettingsFiles:
    """The paths of the settings files: the study's, each experiment's and each dataset's.

    An experiment and a dataset have their own, so that an edit elsewhere in the study does not rerun them.
    """

    def __init__(self) -> None:
        self._stand_ins: dict[str, Path] = {}

    def path(self, name: str) -> str:
        """`name` is "study", "experiments/NAME" or "datasets/NAME"."""
        return str(self._stand_ins.get(name, _SETTINGS / f"{name}.txt"))

    def update(self, plan: Plan, *, dry: bool) -> None:
        """Rewrite those that are out of date. A dry run writes them in a temporary folder instead."""
        for name, settings in _settings_keys(plan).items():
            if not _holds(Path(self.path(name)), settings):
                if dry:
                    self._stand_ins[name] = Path(_temporary_folder().name, f"{name}.txt")
                _write(Path(self.path(name)), settings)


def _settings_keys(plan: Plan) -> dict[str, str]:
    """A hash of all that the outputs depend on, by the name of each settings file."""
    study = plan.study
    keys = {
        f"experiments/{name}": key(
            experiment.kind,
            repr(experiment.task),
            _stored_keys(plan.experiment_inputs(name)),
            simulation_hash(),
        )
        for name, experiment in study.experiments.items()
    } | {
        f"datasets/{name}": key(dataset.model_dump(), file_hash(dataset.path), package_hash())
        for name, dataset in study.datasets.items()
    }
    # As text, because the order of the scenarios is that of the tables' rows.
    given = json.dumps(study.file.model_dump(exclude={"shard_paths"}), default=str)
    return keys | {"study": key(given, _stored_keys(plan.keyed_files), keys, package_hash())}


def _stored_keys(files: Iterable[str]) -> list[str]:
    """The KIND-KEY in the names of these stored files, which covers the user's code too."""
    return sorted({Path(file).relative_to(SHARDS).parts[1] for file in files})


def _write(path: Path, settings: str) -> None:
    """Write a settings file. It holds its own date too, or Snakemake could skip it for a known checksum."""
    write_text(path, settings)
    date = path.stat().st_mtime_ns  # by the file server's clock
    write_text(path, f"{settings} {date}\n")
    os.utime(path, ns=(date, date))


def _holds(path: Path, settings: str) -> bool:
    """Whether a settings file has this hash, and still has the date that it was written with.

    After a copy that lost the dates, no table's date shows which settings made it, so all are made again.
    """
    try:
        held, date = path.read_text().split()
        return held == settings and int(date) // 10**9 == path.stat().st_mtime_ns // 10**9
    except (OSError, ValueError):
        return False


@cache
def _temporary_folder() -> tempfile.TemporaryDirectory[str]:
    """The folder for a dry run's settings files, which is removed when this process ends."""
    return tempfile.TemporaryDirectory(prefix="crossingtree-dry-run-")


def record_outputs(planned: Iterable[str]) -> None:
    """Add the planned tables and figures to the folder's list of them.

    A folder without a list was last used by an earlier version, so its tables and figures are set aside.
    """
    outputs = _without_keys(planned)
    if not _OUTPUTS.exists():
        # Version 0.2 left this mark. Its other files are known to Snakemake, and so told from the user's own.
        mark = RESULTS / "id.txt"
        known = mark.exists() and mark.read_bytes().startswith(b"run-")
        _set_aside(outputs if known else outputs | _in_usual_places(), "an earlier version or study made")
    _write_list(outputs | _listed())


def set_aside_unplanned(planned: Iterable[str], has_made: Callable[[Path], bool]) -> None:
    """Move aside what the workflow made for another study and not for this. The user's files stay."""
    outputs = _without_keys(planned)
    made = _listed() | set(filter(has_made, _in_usual_places() - outputs))
    _set_aside(made - outputs, "this study would not make")
    _write_list(outputs)


def _without_keys(files: Iterable[str]) -> set[Path]:
    paths = (path for path in map(Path, files) if path.is_relative_to(RESULTS))
    return {path for path in paths if not (path.is_relative_to(SHARDS) or path.is_relative_to(_SETTINGS))}


def _in_usual_places() -> set[Path]:
    return {RESULTS / name for name in _FILES}.union(*((RESULTS / name).rglob("*") for name in _FOLDERS))


def _listed() -> set[Path]:
    try:
        return _without_keys(json.loads(_OUTPUTS.read_bytes()))
    except (OSError, ValueError):
        return set()


def _write_list(outputs: set[Path]) -> None:
    write_text(_OUTPUTS, json.dumps(sorted(map(str, outputs))))


def _set_aside(paths: set[Path], why: str) -> None:
    if not (files := list(filter(Path.is_file, paths))):
        return
    aside = Path(tempfile.mkdtemp(prefix="earlier-", dir=RESULTS))
    aside.chmod(RESULTS.stat().st_mode)
    for file in files:
        target = aside / file.relative_to(RESULTS)
        target.parent.mkdir(parents=True, exist_ok=True)
        file.rename(target)
    print(
        f"crossingtree: {why} {len(files)} of the tables and figures. They are now in {aside}",
        file=sys.stderr,
    )
