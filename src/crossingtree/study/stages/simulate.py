"""Calibrate δ, and simulate walks."""

from pathlib import Path

from crossingtree.processes.process import Calibration
from crossingtree.study.config.random_paths import PathSource
from crossingtree.study.store import shards
from crossingtree.study.store.checked_files import read_record, write_record


def write_calibration(output: Path, *, source: PathSource) -> None:
    source.check_rng()  # before any walk is simulated
    write_record(output, source.calibrate()._asdict())


def write_walks(calibration: Path, output: Path, *, source: PathSource) -> None:
    found = Calibration(**read_record(calibration))
    shards.write_walks(output, source.walks(found, *shards.path_range(output)), found.delta)
