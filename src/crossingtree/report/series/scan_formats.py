"""A scan as plain text, JSON and files."""

import json
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from crossingtree.report.markup import printable, write_csv
from crossingtree.report.series import readable_units as units
from crossingtree.report.series.scan_sentences import scan_conclusion, scan_warnings
from crossingtree.series.scan_series import ScanResult

_PROSE = 100  # characters
_NUMBERS = ("n_moves", "p_value", "p_adjusted")


def scan_rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows in the types of JSON, with times as ISO text and None for whatever is missing."""
    rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    for row in rows:
        for end in ("start", "end"):
            row[end] = row[end].isoformat() if isinstance(row[end], pd.Timestamp) else row[end]
    return rows


def scan_json(frame: pd.DataFrame) -> str:
    return json.dumps(scan_rows(frame), indent=2, allow_nan=False)


def write_scan(frame: pd.DataFrame, directory: Path) -> None:
    """Write `scan.csv`, and the figure as `scan.pdf` and `scan.png`."""
    from crossingtree.report.figure_style import save  # Matplotlib is slow to load
    from crossingtree.report.series.scan_figures import draw_scan

    write_csv(directory / "scan.csv", frame.columns, (row.values() for row in scan_rows(frame)))
    save(draw_scan(frame), [directory / "scan.pdf", directory / "scan.png"])


def scan_text(result: ScanResult, notes: Sequence[str], most_rows: int | None = None) -> str:
    """The reader's notes, the table and, last, the conclusion.

    A table of more than `most_rows` is cut to the smallest p-values, and the first reason of a few series.
    """
    frame, cut = result.frame, []
    if most_rows is not None and len(frame) > most_rows:
        smallest = frame["p_value"].dropna().nsmallest(most_rows // 2).index
        reasons = frame[frame["reason"].notna()].drop_duplicates("series").index[: most_rows // 4]
        cut = [
            f"Of {len(frame):,} rows, these have the smallest p-values or a reason; --out writes them all."
        ]
        frame = frame.loc[smallest.union(reasons)]
    warnings = [f"Warning: {warning}" for warning in scan_warnings(result)]
    paragraphs = [_wrap(notes), _table(frame), _wrap(cut), _wrap(warnings), _wrap(scan_conclusion(result))]
    return "\n\n".join(filter(None, paragraphs))


def _wrap(sentences: Sequence[str]) -> str:
    return "\n".join(textwrap.fill(text, _PROSE, break_on_hyphens=False) for text in sentences)


def _table(frame: pd.DataFrame) -> str:
    rows = scan_rows(frame)
    is_daily = all("T" not in str(r[end]).removesuffix("T00:00:00") for r in rows for end in ("start", "end"))
    head = ["series", "start", "end", *_NUMBERS]
    lines = [[*head, "departure or reason"]]
    for row in rows:
        ends = ("–" if row[end] is None else str(row[end]) for end in ("start", "end"))
        remarks = (row["departure"], row["reason"], "suspect values" * row["suspect"])
        lines.append(
            [
                printable(row["series"]),
                *(end.removesuffix("T00:00:00" * is_daily) for end in ends),
                f"{row['n_moves']:,}",
                *(units.p_value(row[name]) for name in ("p_value", "p_adjusted")),
                "; ".join(printable(remark) for remark in remarks if remark),
            ]
        )
    widths = [max(len(line[i]) for line in lines) for i in range(len(head))]
    aligned = [str.rjust if name in _NUMBERS else str.ljust for name in head]
    return "\n".join(
        "  ".join(
            [*(align(cell, n) for align, cell, n in zip(aligned, line, widths, strict=False)), line[-1]]
        ).rstrip()
        for line in lines
    )
