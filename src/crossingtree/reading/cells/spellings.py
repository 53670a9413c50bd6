"""The ways of writing a date and a time of day.

A cell's *shape* is its text with every digit turned to 0. All cells of one shape hold their fields in the
same places, so a shape is matched once however many rows share it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro jänner январь января",
    "february februar février fevrier febrero febbraio fevereiro февраль февраля",
    "march märz mrz mars marzo março mrt марта",
    "april avril abril aprile апрель апреля",
    "may mai mayo maggio maio mei май мая",
    "june juni juin junio giugno junho июнь июня",
    "july juli juillet julio luglio julho июль июля",
    "august août aout agosto августа",
    "september septembre septiembre settembre setembro сентябрь сентября",
    "october oktober octobre octubre ottobre outubro октябрь октября",
    "november novembre noviembre novembro ноябрь ноября",
    "december dezember décembre decembre diciembre dicembre dezembro декабрь декабря",
)
# Hours east of UTC. Names that stand for several zones (CST, IST) are absent, and are not applied.
_ZONE_HOURS = {"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "bst": 1, "cet": 1}
_ZONE_HOURS |= {"cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "msk": 3, "jst": 9}

_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th|\.)?"
_DATES = (
    r"(?P<year>0000)[-/.年년]\s?(?P<month>00?)[-/.月월]\s?(?P<day>00?)[日일.]?",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
    r"(?P<first>00?)(?P<mark>[-/.])\s?(?P<second>00?)(?P=mark)\s?(?P<year>0000|00)(?!0)",
    rf"{_DAY}[-/\s]?{_NAME}[-/,\s]*(?P<year>0000|00)(?!0)",
    rf"{_NAME}[-/\s]?{_DAY}[-/,\s]+(?P<year>0000|00)(?!0)",
    rf"(?P<year>0000)[-/\s]{_NAME}[-/\s]{_DAY}",
    r"(?P<year>0000)[-/m:](?P<month>00?)$",
    r"(?P<month>00?)/(?P<year>0000)$",
    rf"{_NAME}[-/\s]['’]?(?P<year>0000|00)$",
    r"(?P<year>0000)[-/:\s]?q(?P<quarter>0)$",
    r"q(?P<quarter>0)[-/\s]?(?P<year>0000)$",
)
_HALF = r"\s*(?P<half>[ap])\.?\s?m\.?"
_CLOCK = rf"(?P<hour>00?):(?P<minute>00?)(?::(?P<seconds>00?)(?:[.,:](?P<fraction>0+))?)?(?:{_HALF})?"
_CLOCKS_AFTER_A_DATE = (
    _CLOCK,
    r"(?P<hour>00)(?P<minute>00)(?:(?P<seconds>00)(?:[.,:\s]?(?P<fraction>0+))?)?",
    r"(?P<hour>00?)\.(?P<minute>00)(?:\.(?P<seconds>00)(?:[.,](?P<fraction>0+))?)?",
    rf"(?P<hour>00?)-?{_HALF}",
    r"(?P<hour>00)\s[-–]\s00",
)
_ZONE = (
    r"\s*(?P<zone>z|(?![ap]m)[a-z]{2,4}|[a-z]+/[a-z_/]+)?"
    r"\s*(?:(?P<sign>[-+])(?P<zone_hour>00?):?(?P<zone_minute>00)?)?(?:\s[a-z]{3,4}|\s?[(\[].*[)\]])?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_JOIN = r"(?:,?\s+|[td_:-]|(?<=0{8}))"
_UNTIL = re.compile(r"\s*[-–—/~]\s*|\s(?:to|bis)\s")
_ALONE = (
    _CLOCK + _ZONE,
    rf"{_WEEKDAY}{_NAME}\s+{_DAY}\s{_CLOCK}\s(?:(?P<zone>[a-z]{{3,4}})\s)?(?P<year>0000)",
)


@dataclass(frozen=True)
class Spelling:
    fields: dict[str, slice]  # where the digits of each field lie, in bytes
    named_month: int | None
    dotted: bool
    half_day: str | None  # "a" or "p"
    zone_sign: int
    zone_hours: int

    @property
    def has_date(self) -> bool:
        return "year" in self.fields

    @property
    def has_short_year(self) -> bool:
        return self.has_date and self.fields["year"].stop - self.fields["year"].start == 2

    @property
    def orders(self) -> tuple[str, ...]:
        """The orders of day, month and year that the spelling leaves open; none if it leaves no doubt."""
        if "first" not in self.fields:
            return ()
        if self.dotted:
            return ("dmy",)
        return ("dmy", "mdy", "ymd") if self.has_short_year else ("dmy", "mdy")


@lru_cache(maxsize=8192)
def spelling_of(shape: str) -> Spelling | None:
    if len(shape) > 80 or "00" not in shape:
        return None
    shape = "".join(c.lower() if c.isascii() else c for c in shape)  # other letters might change length
    for matches in _matches(shape):
        found = {key: text for match in matches for key, text in match.groupdict().items() if text}
        month = month_named(found["name"].lower()) if "name" in found else None
        if "name" in found and month is None:
            continue
        return Spelling(
            fields={
                key: slice(*(len(shape[:end].encode()) for end in match.span(key)))
                for match in matches
                for key, text in match.groupdict().items()
                if text and text.isdigit()
            },
            named_month=month,
            dotted=found.get("mark") == ".",
            half_day=found.get("half"),
            zone_sign=-1 if found.get("sign") == "-" else 1,
            zone_hours=0 if "sign" in found else _ZONE_HOURS.get(found.get("zone", ""), 0),
        )
    return None


def _matches(shape: str) -> Iterator[list[re.Match[str]]]:
    """Each way of covering the whole shape with a date, a time of day, or one and then the other.

    Of an interval, only the start is given.
    """
    for pattern in _DATES:
        if date := re.match(_WEEKDAY + pattern, shape):
            if shape[date.end() :].strip() in ("", "z", "utc", "gmt"):
                yield [date]
            for clock in _CLOCKS_AFTER_A_DATE:
                if rest := re.compile(_JOIN + clock + _ZONE).fullmatch(shape, date.end()):
                    yield [date, rest]
    for pattern in _ALONE:
        if whole := re.fullmatch(pattern, shape):
            yield [whole]
    for until in _UNTIL.finditer(shape):
        start, end = shape[: until.start()], shape[until.end() :]
        # Without spaces, a dash or a slash may as well lie within one date.
        is_set_off = " " in until[0] or start == end or (":" in start and ":" in end)
        if is_set_off and len(start) >= 4 and spelling_of(end):
            yield from _matches(start)


def month_named(name: str) -> int | None:
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if any(full.startswith(name) for full in names.split())
    ]
    return months[0] if len(months) == 1 else None
