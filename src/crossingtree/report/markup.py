"""Templates, and the escapes that keep a user's text as text in HTML, LaTeX, Markdown, CSV and a terminal."""

import csv
import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crossingtree.atomic_files import atomic

if TYPE_CHECKING:
    from jinja2 import Environment

_GREEK = (
    "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu µmu νnu ξxi πpi ρrho "
    "σsigma τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega"
)
_SIGNS = "≤le ≥ge ≠ne ≈approx ±pm ×times ·cdot ∞infty √surd →to ←gets ∈in †dagger ‡ddagger •bullet"
_MATH = (
    {word[0]: "\\" + word[1:] for word in f"{_GREEK} {_SIGNS}".split()}
    | {raised: f"^{{{plain}}}" for raised, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+", strict=True)}
    | {lowered: f"_{{{digit}}}" for digit, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | {"−": "-", "<": "<", ">": ">", "|": "|", "\\": r"\backslash", "$": r"\mathdollar", "°": r"^\circ"}
    | {"½": r"\frac12", "ℤ": r"\mathbf{Z}"}
)
# Only Computer Modern's own glyphs, so that the result needs no package and no font encoding.
_LATEX = (
    {character: rf"\ensuremath{{{code}}}" for character, code in _MATH.items()}
    | {character: "\\" + character for character in "&%#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # a `\\` before them would take them as its own
    | {"~": r"\~{}", "^": r"\^{}", '"': r"\texttt{\char34}", "`": r"\`{}", "\xa0": "~", "…": r"\ldots{}"}
    | {"–": "{--}", "—": "{---}", "‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}"}
    | {"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}"}
    | {"œ": r"\oe{}", "Œ": r"\OE{}", "ı": r"\i{}", "£": r"\ensuremath{\mathsterling}"}
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_UNPRINTABLE = {"Cc", "Cf", "Cs", "Zl", "Zp"}  # controls, direction marks, surrogates and line breaks


def render(template: str, **context: Any) -> str:
    """Fill in a file of `templates/`. Values are escaped automatically in `*.html.j2` alone."""
    return environment().get_template(template).render(**context)


@cache
def environment() -> "Environment":
    import jinja2  # a command that only prints to the terminal should not wait for it

    made = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=jinja2.select_autoescape(["html", "html.j2"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    made.filters |= {f.__name__: f for f in (latex, latex_prose, latex_label, markdown, printable)}
    return made


def printable(text: object) -> str:
    """One line that cannot steer a terminal: control characters are spelled out, as in `\\x1b`."""
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _UNPRINTABLE else c for c in str(text))


def latex(text: object) -> str:
    """ASCII that pdflatex sets as this text. A character that it has no glyph for appears as `[U+4E2D]`."""
    pieces = re.split(r"(?<=-)(?=-)|(?<=')(?=')", unicodedata.normalize("NFC", printable(text)))
    return "{}".join("".join(map(_latex_character, piece)) for piece in pieces)  # {} prevents a ligature


def latex_prose(text: str) -> str:
    """The same, for a paragraph: a line may break within a long word."""
    return " ".join(
        r"\allowbreak{}".join(map(latex, word)) if len(latex(word)) > 24 else latex(word)
        for word in unicodedata.normalize("NFC", printable(text)).split(" ")
    )


def latex_label(text: str) -> str:
    """A name fit for `\\label`. Letters beyond ASCII become their codes, so that such names stay apart."""
    plain = re.sub(r"[^\x00-\x7f]", lambda found: f"u{ord(found[0]):x}", text)
    return re.sub(r"[^A-Za-z0-9.]+", "-", plain)


def _latex_character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    if character.isascii():
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{letter}}}"
    return " " if character.isspace() else f"{{[}}U+{ord(character):04X}{{]}}"


def markdown(text: object) -> str:
    """Text that is safe in a paragraph, a heading or a table's cell."""
    escaped = re.sub(r"[\\`*_\[\]|~$#{}]|:(?=//)", r"\\\g<0>", printable(text).strip())
    escaped = re.sub(r"^(\d*)([-+.)])(?= |$|-)", r"\1\\\2", escaped)  # would begin a list or a rule
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def write_csv(path: Path, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    """Numbers keep every digit; None and NaN are empty; text is never taken for a formula."""
    with atomic(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        text = printable(value)
        return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return None if value != value else value
