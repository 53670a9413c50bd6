"""The files that record the analysis of an observed series."""

from crossingtree.report.series.outputs import write_analysis

__all__ = ["write_analysis"]
