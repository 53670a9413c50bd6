"""Taking up a results folder: the lock on it, and what accidents have left in it."""

import errno
import fcntl
import json
import os
import sys
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path

from crossingtree.errors import InputError
from crossingtree.files import write_text

RESULTS = Path("results")
SHARDS = RESULTS / "shards"
# The same random name in both shows that Snakemake has its records, and that they are of these results.
_IDS = (RESULTS / "id.txt", Path(".snakemake", "metadata", "results-id.txt"))
_UNKEYED = (
    *("calibration.csv", "comparison.csv", "power.csv", "power.parquet", "qv.csv", "qv.parquet"),
    *("observed.csv", "observed.parquet", "p_values.parquet"),
    *("summary.csv", "study.json", "report.html", "datasets", "experiments", "figures", "sweeps", "tables"),
)


def claim() -> None:
    """Hold the folder until this process ends, however it ends, and clear away what a crash left."""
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
    _match_records()
    _correct_dates()


def _correct_dates() -> None:
    """Snakemake fails a job whose output is older than its input, as any is beside a date in the future."""
    (RESULTS / ".lock").touch()
    now = (RESULTS / ".lock").stat().st_mtime_ns  # by the file server's clock
    for path in RESULTS.rglob("*"):
        with suppress(OSError):
            if path.stat().st_mtime_ns > now:
                os.utime(path)


def _match_records() -> None:
    """Without its records, Snakemake would take the tables of another study to be up to date."""
    ids = {path.read_bytes() if path.exists() else None for path in _IDS}
    if len(ids) > 1 or None in ids:
        _set_tables_aside()
        # Without this folder beside its records, Snakemake takes them for an old kind, and converts them.
        Path(".snakemake", "incomplete").mkdir(parents=True, exist_ok=True)
        name = f"results-{uuid.uuid4().hex}"
        for path in _IDS:
            write_text(path, f"{name}\n")


def _set_tables_aside() -> None:
    if found := [name for name in _UNKEYED if (RESULTS / name).exists()]:
        aside = Path(tempfile.mkdtemp(prefix="earlier-", dir=RESULTS))
        aside.chmod(RESULTS.stat().st_mode)
        for name in found:
            (RESULTS / name).rename(aside / name)
        print(
            f"crossingtree: .snakemake has no record of the study that made {RESULTS}. The shards will be "
            f"used, and the tables and figures are now in {aside}",
            file=sys.stderr,
        )


def _looks_whole(path: Path) -> bool:
    """A quick look at the two ends. Checksums catch the rest when a job reads the file."""
    if path.suffix == ".json":
        with suppress(ValueError):
            return isinstance(json.loads(path.read_bytes()), dict)
        return False
    with path.open("rb") as stream:
        head = stream.read(12)
        stream.seek(max(path.stat().st_size - 4, 0))
        return len(head) == 12 and head[:4] == stream.read() == b"PAR1"
