"""Write an analysis as JSON, CSV, LaTeX, Markdown and figures."""

import json
from pathlib import Path
from typing import Any

from crossingtree.files import write_text
from crossingtree.public.result import COLUMNS, Analysis
from crossingtree.report.markup import render, write_csv
from crossingtree.report.series.figures import draw_p_values, draw_tree
from crossingtree.report.style import save


def write_analysis(analysis: Analysis, directory: Path | str, name: str) -> None:
    """The same files whatever the series, so that a workflow can declare them. `name` heads the tables."""
    directory, record = Path(directory), analysis.to_dict()
    for table, columns in COLUMNS.items():
        rows = ([_cell(row[column]) for column in columns] for row in record[table])
        write_csv(directory / f"{table}.csv", columns, rows)
    for suffix in ("tex", "md"):
        write_text(directory / f"tables.{suffix}", render(f"series.{suffix}.j2", analysis=record, name=name))
    for stem, draw in (("tree", draw_tree), ("pvalues", draw_p_values)):
        save(draw(analysis), [directory / f"{stem}.pdf", directory / f"{stem}.png"])
    write_text(directory / "analysis.json", json.dumps(record, indent=2, allow_nan=False) + "\n")


def _cell(value: Any) -> Any:
    return " ".join(value) if isinstance(value, list) else value
