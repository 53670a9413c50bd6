"""The results folder: its place, the lock on it, and the clearing of what a crash left in it."""

import errno
import fcntl
import json
import os
import sys
from contextlib import suppress
from pathlib import Path

from crossingtree.errors import InputError

RESULTS = Path("results")
SHARDS = RESULTS / "shards"


def lock_and_clean() -> None:
    """Lock the folder until this process ends, however it ends, and clear away what a crash left."""
    RESULTS.mkdir(exist_ok=True)
    descriptor = os.open(RESULTS / ".lock", os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN):
            raise InputError(
                f"another run is at work in {RESULTS.resolve()}. Wait for it, or use another --directory"
            ) from None
        print(f"crossingtree: {RESULTS} cannot be locked here, so start no second run in it", file=sys.stderr)
    for path in RESULTS.rglob(".*.partial.*"):
        path.unlink(missing_ok=True)
    for path in (*SHARDS.rglob("*.parquet"), *SHARDS.rglob("*.json")):
        if not _looks_whole(path):
            print(f"crossingtree: {path} is damaged, and will be made again", file=sys.stderr)
            path.unlink()
    _correct_dates()


def _correct_dates() -> None:
    """Give the present date to files dated in the future.

    Snakemake fails a job whose output is older than its input, as the output of such a file would be.
    """
    (RESULTS / ".lock").touch()
    now = (RESULTS / ".lock").stat().st_mtime_ns  # by the file server's clock
    for path in RESULTS.rglob("*"):
        with suppress(OSError):
            if path.stat().st_mtime_ns > now:
                os.utime(path)


def _looks_whole(path: Path) -> bool:
    """Whether a file begins and ends as it should. Checksums catch the rest when a job reads the file."""
    if path.suffix == ".json":
        with suppress(ValueError):
            return isinstance(json.loads(path.read_bytes()), dict)
        return False
    with path.open("rb") as stream:
        head = stream.read(12)
        stream.seek(max(path.stat().st_size - 4, 0))
        return len(head) == 12 and head[:4] == stream.read() == b"PAR1"
