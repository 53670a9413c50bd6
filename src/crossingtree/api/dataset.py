"""Analyse one entry of `datasets:`, as `crossingtree analyze --out` would."""

from pathlib import Path
from typing import Any

from crossingtree.reading import read_series
from crossingtree.report.series.series_files import write_analysis
from crossingtree.series.analysis_options import AnalysisOptions
from crossingtree.series.examine_series import examine


def write(
    outputs: list[Path], *, name: str, path: str, reading: dict[str, Any], analysis: dict[str, Any]
) -> None:
    write_analysis(
        examine(read_series(path, **reading), AnalysisOptions(**analysis)), outputs[0].parent, name
    )
