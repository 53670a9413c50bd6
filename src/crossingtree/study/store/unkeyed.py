"""Keeping another study's tables and figures from passing as this one's.

Their names say nothing of what made them. Snakemake's records do, but it takes a file that has lost its
record to be up to date. Such a file is moved aside, never deleted.
"""

import sys
import tempfile
import uuid
from base64 import urlsafe_b64encode
from collections.abc import Iterable
from pathlib import Path

from crossingtree.atomic_files import write_text
from crossingtree.study.store.results_folder import RESULTS

_SNAKEMAKE = Path(".snakemake")
# Each run writes one new name in both. If they differ, the records are not those of these results.
_IDS = (RESULTS / "id.txt", _SNAKEMAKE / "results-id.txt")
_MARK = b"run-"  # format 1 had none, and its tables are set aside so that they are kept
_FOLDERS = ("datasets", "experiments", "figures", "sweeps", "tables")
_FILES = (
    *("calibration.csv", "comparison.csv", "summary.csv", "p_values.parquet", "study.json", "report.html"),
    *(f"{rates}.{suffix}" for rates in ("power", "qv", "observed") for suffix in ("csv", "parquet")),
)


def set_aside_unrecorded(planned: Iterable[str]) -> None:
    first, second = (path.read_bytes() if path.exists() else b"" for path in _IDS)
    files = _unkeyed()
    if first == second and first.startswith(_MARK):
        by_database = (_SNAKEMAKE / "metadata.db").exists()  # Snakemake's other way to keep records
        files = {file for file in files & set(map(Path, planned)) if not (by_database or _recorded(file))}
    _set_aside(files, "Snakemake has no record of the study that made")
    name = f"{_MARK.decode()}{uuid.uuid4().hex}\n"
    for path in _IDS:
        write_text(path, name)


def set_aside_unplanned(planned: Iterable[str]) -> None:
    """Those that the workflow made, that is. A user's own files stay."""
    _set_aside(set(filter(_recorded, _unkeyed() - set(map(Path, planned)))), "this study would not make")


def _unkeyed() -> set[Path]:
    found = (
        *(RESULTS / name for name in _FILES),
        *(p for name in _FOLDERS for p in (RESULTS / name).rglob("*")),
    )
    return set(filter(Path.is_file, found))


def _recorded(file: Path) -> bool:
    name = urlsafe_b64encode(bytes(file)).decode()
    return len(name) < 255 and (_SNAKEMAKE / "metadata" / name).exists()


def _set_aside(files: set[Path], why: str) -> None:
    if not files:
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
