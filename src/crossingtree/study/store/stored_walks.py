"""Stored walks are kept for as long as the code would make the same ones.

A folder of walks is named by its settings, and then by the code that began it. Under other code, or other
libraries, its calibration and some of its paths are made again and compared. The answer is kept with it.
"""

import json
import math
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

from crossingtree.atomic_files import write_text
from crossingtree.errors import DamagedFile, InputError
from crossingtree.processes.process import Calibration
from crossingtree.study.config.random_paths import PathSource, block_size
from crossingtree.study.store import format1
from crossingtree.study.store.checked_files import read_record
from crossingtree.study.store.keys import key, simulation_hash
from crossingtree.study.store.results_folder import SHARDS
from crossingtree.study.store.shards import path_range, read_walks
from crossingtree.tree.walks import Walks

REPLAY_SECONDS = 0.5  # for each folder, or one block of paths if that takes longer
REPLAY_SHARDS = 4


def walks_key(source: PathSource, *, replay: bool, record: bool = False, shards: Path = SHARDS) -> str:
    """The key of the stored walks that are still right, or else that of a new folder."""
    settings, home = key("walks", source.settings), shards / source.name
    own = settings + simulation_hash()[:8]
    if (home / f"walks-{own}").exists():
        return own
    for folder in (
        *sorted(home.glob(f"walks-{settings}*")),
        home / f"walks-{format1.walks_key(source.settings)}",
    ):
        answers = _answers(folder)
        if replay and simulation_hash() not in answers and any(folder.glob("[0-9]*.parquet")):
            answers[simulation_hash()] = same = _replays(source, folder)
            if not same:
                print(
                    f"crossingtree: this code makes other walks for {source.name} than those in {folder}, "
                    "which are left unused",
                    file=sys.stderr,
                )
            if record:
                write_text(folder / ".replayed.json", json.dumps(answers))
        if answers.get(simulation_hash()):
            return folder.name.removeprefix("walks-")
    return own


def _answers(folder: Path) -> dict[str, bool]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / ".replayed.json").read_bytes()))
    return {}


def _replays(source: PathSource, folder: Path) -> bool:
    try:
        calibration = source.calibrate()
    except InputError:
        return False  # the calibration's own job will say why
    with suppress(FileNotFoundError, DamagedFile):
        if not all(map(_close, calibration, Calibration(**read_record(folder / "calibration.json")))):
            return False
    block, shards = block_size(source.crossings), sorted(folder.glob("[0-9]*.parquet"), key=path_range)
    count = max(int(1e9 * REPLAY_SECONDS / source.model.nanoseconds(source.design) / block), 1)
    spread, compared = min(count, len(shards), REPLAY_SHARDS), 0
    chosen = [shards[round(place)] for place in np.linspace(0, len(shards) - 1, spread)]
    for shard in dict.fromkeys([*chosen, *shards]):  # the others stand in for any that are damaged
        start, stop = path_range(shard)
        stop = min(stop, start + count // spread * block)
        with suppress(DamagedFile):  # the job that reads it will name it
            if not _equal(
                Walks.join(read_walks([shard], stop)), Walks.join(source.walks(calibration, start, stop))
            ):
                return False
            if (compared := compared + 1) == spread:
                break
    return compared > 0


def _close(new: object, old: object) -> bool:
    """Another release of a library may find a root to other last digits."""
    numbers = isinstance(new, float) and isinstance(old, float)
    return math.isclose(new, old, rel_tol=1e-9) if numbers else new == old  # type: ignore[arg-type]


def _equal(one: Walks, other: Walks) -> bool:
    return all(
        np.array_equal(getattr(one, part), getattr(other, part)) for part in ("start", "offsets", "up")
    )
