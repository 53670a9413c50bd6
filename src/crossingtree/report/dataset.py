"""The job that analyses one entry of `datasets:`."""

from pathlib import Path
from typing import Any

from crossingtree.public.analysis import analyze
from crossingtree.reading import read_series
from crossingtree.report.series.outputs import write_analysis


def analyze_dataset(
    inputs: list[Path],
    outputs: list[Path],
    *,
    name: str,
    path: str,
    contents: str,
    reading: dict[str, Any],
    analysis: dict[str, Any],
) -> None:
    """`contents` is the file's hash. It is here only so that a change to the file reruns the job."""
    write_analysis(analyze(read_series(path, **reading), **analysis), outputs[0].parent, name)
