"""Whether a user's process draws its random numbers from `rng`, judged on a few trial paths."""

import hashlib
import pickle
from collections.abc import Iterator
from itertools import islice

import numpy as np

from crossingtree.errors import InputError
from crossingtree.processes.process import Design, Process
from crossingtree.processes.user_process import UserProcess
from crossingtree.user_code import UserCodeError

# Short paths of a discrete process often coincide, as do those of a process with rare jumps.
ALIKE_PATHS, RERUN_PATHS = 200, 20
_REMEDY = "Draw every random number from `rng`, the function's first argument"


def check_rng(process: Process, design: Design, name: str) -> str | None:
    """Refuse a user's process that ignores `rng` and repeats its paths. Return a warning of a lesser fault.

    `name` is the scenario's. A fault is judged on the process alone, so shards and cores do not matter.
    """
    if not isinstance(process, UserProcess):
        return None
    try:
        return _check(process, design, f"the process of {name} ({process.function})")
    except UserCodeError:  # a trial path is none of the study's, so it must not fail the run
        return None


def _check(process: UserProcess, design: Design, subject: str) -> str | None:
    def trial(model: UserProcess, seed: int, count: int) -> list[bytes]:
        paths = islice(_paths(model, design, np.random.default_rng(seed)), count)
        return [hashlib.sha256(path.tobytes()).digest() for path in paths]

    def trial_in_new_job(seed: int) -> list[bytes]:
        return trial(process.model_copy(update={"function": process.function.run_anew()}), seed, RERUN_PATHS)

    rng = np.random.default_rng(0)
    unused, paths = pickle.dumps(rng), _paths(process, design, rng)
    first = next(paths)
    if all(_move_alike(path, first) for path in islice(paths, ALIKE_PATHS - 1)):
        if pickle.dumps(rng) == unused:
            raise InputError(f"{subject} ignores `rng`, and gives identical paths. {_REMEDY}")
        return (
            f"{subject} gave {ALIKE_PATHS} identical trial paths, but for their start or scale, although it "
            "draws from `rng`. Unless its paths are meant to differ that rarely, its rates are those of one "
            "path."
        )
    count = min(max(2000 // design.crossings, 2), 50)
    if trial(process, 1, count) == trial(process, 1, count):
        return None
    # A generator that is seeded when the file is run starts again in every job.
    if len(set(one := trial_in_new_job(2))) > 1 and one == trial_in_new_job(3):
        raise InputError(
            f"{subject} ignores `rng` and seeds a generator of its own, so that separate jobs give identical "
            f"paths. {_REMEDY}"
        )
    return (
        f"{subject} gives different paths from the same `rng`. Its counts will not repeat, and if it seeds a "
        f"generator of its own, separate jobs may share random numbers. {_REMEDY}."
    )


def _paths(process: UserProcess, design: Design, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """The observations of each path in turn."""
    while True:
        yield process.sample(rng, 1, design.crossings, design.spacing)[0]


def _move_alike(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether two paths differ only in their start and their scale, which the tests do not see."""
    a, b = (np.diff(path) / (np.ptp(path) or 1) for path in (one, other))
    return np.allclose(a, b, rtol=0, atol=1e-9)
