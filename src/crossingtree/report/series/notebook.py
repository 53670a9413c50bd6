"""An analysis as a notebook shows it."""

from base64 import b64encode
from functools import partial
from io import BytesIO

from matplotlib.figure import Figure

from crossingtree.errors import InputError
from crossingtree.report.figure_style import styled
from crossingtree.report.markup import render
from crossingtree.report.series.figures import FIGURES, draw_hurst
from crossingtree.series.examine import Examined


def plot(analysis: Examined, name: str) -> Figure:
    if name not in FIGURES:
        raise InputError(f"figure must be one of {', '.join(FIGURES)}, not {name!r}")
    figure = FIGURES[name](analysis)
    # A notebook learns to show figures only when pyplot is first used, and this package never uses it.
    figure._repr_png_ = partial(_png, figure)  # type: ignore[attr-defined]
    return figure


def as_html(analysis: Examined) -> str:
    picture = b64encode(_png(draw_hurst(analysis))).decode()
    return render("series.html.j2", analysis=analysis.to_dict(), name="", hurst_png=picture)


@styled()
def _png(figure: Figure) -> bytes:
    figure.savefig(stream := BytesIO(), format="png", dpi=110)
    return stream.getvalue()
