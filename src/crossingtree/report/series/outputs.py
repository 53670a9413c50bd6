"""Write an analysis as JSON, CSV, LaTeX, Markdown and figures."""

import json
from pathlib import Path
from typing import Any

from crossingtree.atomic_files import write_text
from crossingtree.report.figure_style import save
from crossingtree.report.markup import render, write_csv
from crossingtree.report.series.figures import FIGURES
from crossingtree.series.examine import Examined
from crossingtree.series.findings import COLUMNS

FILES = (
    "analysis.json",
    *(f"{table}.csv" for table in COLUMNS),
    *("tables.tex", "tables.md"),
    *(f"{stem}.{suffix}" for stem in FIGURES for suffix in ("pdf", "png")),
)


def write_analysis(analysis: Examined, directory: Path | str, name: str) -> None:
    """`FILES`, whatever the series, so that a workflow can declare them. `name` heads the tables."""
    directory, record = Path(directory), analysis.to_dict()
    for table, columns in COLUMNS.items():
        rows = ([_cell(row[column]) for column in columns] for row in record[table])
        write_csv(directory / f"{table}.csv", columns, rows)
    for suffix in ("tex", "md"):
        write_text(directory / f"tables.{suffix}", render(f"series.{suffix}.j2", analysis=record, name=name))
    for stem, draw in FIGURES.items():
        save(draw(analysis), [directory / f"{stem}.pdf", directory / f"{stem}.png"])
    write_text(directory / "analysis.json", json.dumps(record, indent=2, allow_nan=False) + "\n")


def _cell(value: Any) -> Any:
    return " ".join(value) if isinstance(value, list) else value
