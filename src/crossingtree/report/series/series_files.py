"""Write an analysis as JSON, CSV, LaTeX, Markdown and figures, or as HTML for a notebook."""

from base64 import b64encode
from pathlib import Path

from crossingtree.atomic_files import write_text
from crossingtree.report.figure_style import save
from crossingtree.report.markup import render, write_csv
from crossingtree.report.series.series_figures import FIGURES, as_png, draw_hurst
from crossingtree.report.series.series_formats import as_json, as_rows, as_words
from crossingtree.series.analysis_record import FRAMES, SeriesResult

FILES = (
    "analysis.json",
    *(f"{table}.csv" for table in FRAMES),
    *("tables.tex", "tables.md"),
    *(f"{stem}.{suffix}" for stem in FIGURES for suffix in ("pdf", "png")),
)


def write_analysis(result: SeriesResult, directory: Path, name: str) -> None:
    """Write all of `FILES`, whatever the series, so that a rule can declare them. `name` heads the tables."""
    for table in FRAMES:
        columns, rows = as_rows(result, table)
        cells = ([" ".join(value) if isinstance(value, list) else value for value in row] for row in rows)
        write_csv(directory / f"{table}.csv", columns, cells)
    words = as_words(result)
    for suffix in ("tex", "md"):
        write_text(directory / f"tables.{suffix}", render(f"series.{suffix}.j2", analysis=words, name=name))
    for stem, draw in FIGURES.items():
        save(draw(result), [directory / f"{stem}.pdf", directory / f"{stem}.png"])
    write_text(directory / "analysis.json", as_json(result) + "\n")


def as_html(result: SeriesResult) -> str:
    """An HTML fragment with the conclusion, the figure of the Hurst index and the tables."""
    picture = b64encode(as_png(draw_hurst(result))).decode()
    return render("series.html.j2", analysis=as_words(result), name="", hurst_png=picture)
