"""Analyse one entry of `datasets:`, as `crossingtree analyze --out` would."""

from pathlib import Path

from crossingtree.reading import read_series
from crossingtree.report.series.series_files import write_analysis
from crossingtree.series.analysis_options import AnalysisOptions
from crossingtree.series.examine_series import examine
from crossingtree.study.config.dataset_entries import Dataset


def write_dataset(outputs: list[Path], *, name: str, dataset: Dataset) -> None:
    """Read and test the dataset's file, and write its tables and figures to the folder of `outputs`."""
    series = read_series(dataset.path, **dataset.reading)
    write_analysis(examine(series, AnalysisOptions(**dataset.analysis)), outputs[0].parent, name)
