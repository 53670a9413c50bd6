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
from crossingtree.study.store.checked_files import read_record
from crossingtree.study.store.keys import key, simulation_hash
from crossingtree.study.store.results_folder import SHARDS
from crossingtree.study.store.shards import path_range, read_walks
from crossingtree.tree.walks import Walks

REPLAY_SECONDS = 0.5  # for each folder, or one block of paths if that takes longer
REPLAY_SHARDS = 4
# Format 1's keys held a hash of the source code behind each process. These are the hashes of that release.
_FORMAT1_CODE = {
    "bm": "3771bc4f46e48745",
    "drift": "3771bc4f46e48745",
    "ou": "998f7b8884e4f6d1",
    "feller": "ccd41e2d47a271a8",
    "fbm": "1e79b3735a401f58",
    "heston": "50aecd33de5810b7",
    "jumps": "89cb722800c51adb",
    "noisy": "0d0a4c96cd0ce9b9",
    "exp_martingale": "34613f2718ab8478",
    "diffusion": "6a3a328f129d519f",
}


def walks_key(source: PathSource, *, replay: bool, record: bool = False, shards: Path = SHARDS) -> str:
    """The key of the stored walks that are still right, or else that of a new folder.

    With `replay`, folders that other code made are compared with this code. `record` keeps the answers.
    """
    settings, home = key("walks", source.settings), shards / source.name
    new_key = settings + simulation_hash()[:8]
    if (home / f"walks-{new_key}").exists():
        return new_key
    for folder in (
        *sorted(home.glob(f"walks-{settings}*")),
        home / f"walks-{format1_key(source)}",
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
    return new_key


def format1_key(source: PathSource) -> str:
    """The key under which format 1 stored these walks. They need no conversion, and are used in place."""
    return key("study.simulate.simulate", {"source": source.settings}, _FORMAT1_CODE.get(source.process), ())


def _answers(folder: Path) -> dict[str, bool]:
    """For each hash of the code that has been compared with this folder, whether it made the same walks."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / ".replayed.json").read_bytes()))
    return {}


def _replays(source: PathSource, folder: Path) -> bool:
    """Whether this code gives the folder's calibration, and the first walks of a few of its shards."""
    try:
        calibration = source.calibrate()
    except InputError:
        return False  # the job that calibrates for the new folder will say why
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
