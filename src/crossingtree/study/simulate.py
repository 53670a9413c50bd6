"""The jobs that calibrate δ and simulate walks."""

from pathlib import Path
from typing import Any

from crossingtree.processes.base import Calibration
from crossingtree.study.naming import path_range
from crossingtree.study.shards import write_walks
from crossingtree.study.spec.source import Source
from crossingtree.study.storage import read_record, write_record


def calibrate(inputs: list[Path], outputs: list[Path], *, source: dict[str, Any]) -> None:
    write_record(outputs[0], Source(**source).calibrate()._asdict())


def simulate(inputs: list[Path], outputs: list[Path], *, source: dict[str, Any]) -> None:
    (path,), calibration = outputs, Calibration(**read_record(inputs[0]))
    write_walks(path, Source(**source).walks(calibration, *path_range(path)), calibration.delta)
