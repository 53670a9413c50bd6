"""The look of every figure: sized for a printed page, and readable without colour.

Decorate a function that draws with `@styled()`, start it with `new_figure`, and pass the result to `save`.
pyplot is never imported, and the user's own Matplotlib settings have no effect.
"""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogFormatterMathtext, NullFormatter

from crossingtree.atomic_files import atomic

WIDTH = 6.5  # inches: the text of a page with margins of one inch
# Okabe and Ito's colours, less the yellow, stay apart under colour blindness.
COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
LINES = ("-", "--", "-.", ":") * 2

_SETTINGS: dict[str, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # or Matplotlib would measure the axes at each drawing to place it
    "legend.fontsize": 8,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.frameon": False,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "grid.color": "#dddddd",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "text.parse_math": False,  # a name with two dollar signs is still a name; write δ and χ² as they are
    "text.hinting": "no_hinting",  # so that a label is as wide in every file as it was in the layout
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "savefig.dpi": 200,
    "svg.hashsalt": "crossingtree",
}
_UNDATED: dict[str, dict[str, Any]] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


@contextmanager
def styled() -> Iterator[None]:
    """The settings under which to draw, as a decorator or a `with` block."""
    with matplotlib.style.context(["default", _SETTINGS]):
        yield


@styled()
def new_figure(height: float, width: float = WIDTH) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def line_style(index: int, **changes: Any) -> dict[str, Any]:
    """Keywords for `plot` that tell the index-th curve from the others by marker and dashes as well."""
    lap, place = divmod(index, len(COLOURS))
    return {
        "color": COLOURS[place],
        "marker": MARKERS[(place + lap) % len(MARKERS)],
        "linestyle": LINES[place],
        "fillstyle": "none" if lap % 2 else "full",
        **changes,
    }


@styled()
def save(figure: Figure, paths: Iterable[Path]) -> None:
    """Write the figure in the format of each path's suffix. The same drawing gives the same bytes."""
    _plain_log_ticks(figure)
    _no_ligatures(figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # it is drawn as a box
        if engine := figure.get_layout_engine():  # once, where `savefig` would add a drawing for each file
            engine.execute(figure)
            figure.set_layout_engine(None)
        for path in map(Path, paths):
            with atomic(path) as partial:
                figure.savefig(partial, metadata=_UNDATED.get(path.suffix))


def _no_ligatures(figure: Figure) -> None:
    """From Matplotlib 3.11, one "fi" embeds the font in a PDF twice, which is slow."""
    for text in figure.findobj(lambda artist: hasattr(artist, "set_fontfeatures")):
        text.set(fontfeatures=["-liga"])


def _plain_log_ticks(figure: Figure) -> None:
    """Matplotlib labels a log axis in mathtext, which is switched off here."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
            axis.set_minor_formatter(NullFormatter())
