"""Analyse one entry of `datasets:`, as `crossingtree analyze --out` would."""

from pathlib import Path
from typing import Any

from crossingtree.api.analysis import analyze
from crossingtree.reading import read_series
from crossingtree.report.series.outputs import write_analysis


def write(
    outputs: list[Path], *, name: str, path: str, reading: dict[str, Any], analysis: dict[str, Any]
) -> None:
    write_analysis(analyze(read_series(path, **reading), **analysis), outputs[0].parent, name)
