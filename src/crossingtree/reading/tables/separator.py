"""Splitting lines into cells, and finding the character that does it."""

import csv
import re
from itertools import pairwise

from crossingtree.errors import InputError
from crossingtree.reading.cells.kinds import PADDING, Kind, kind_of, quoted, to_number

SPACES = " "
NO_SEPARATOR = "\x1f"  # stands for the separator of a file with one column


def split_line(line: str, separator: str, padding: str = PADDING) -> list[str]:
    if separator == SPACES:
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip(padding) for cell in cells]


def choose_separator(lines: list[str], decimal: str | None) -> str:
    """The separator that leaves the least text that is neither a number nor a time."""
    if declared := re.fullmatch(r'"?sep=([ -~\t])"?[,;\s]*', lines[0], re.IGNORECASE):
        return declared[1]
    lines = [line for line in lines if line.strip(PADDING) and not line.startswith("```")]
    body = _body(lines)
    present = [s for s in "\t;|," if 2 * sum(len(split_line(line, s)) > 1 for line in body) >= len(body)]
    left_over = {s: _left_over(body, s) for s in (*present, NO_SEPARATOR)}
    best = min(left_over, key=lambda s: left_over[s])
    if 2 * _left_over(body, SPACES) < left_over[best]:
        return SPACES
    if best in (",", NO_SEPARATOR) and body and all(kind_of(line) is Kind.NUMBER for line in body):
        best = SPACES if all(" " in line.strip() for line in body) else best
        if best != NO_SEPARATOR and not _are_two_columns(lines, body, best, decimal):
            return NO_SEPARATOR
    return best


def wrapping_separator(lines: list[str]) -> str | None:
    """The separator of a spreadsheet that opened the file unsplit, and saved each row as its first cell."""
    body = _body(lines)
    for outer in ",;\t":
        wrapped = re.compile(rf'"((?:[^"]|"")*)"{outer}*|([^"{outer}]*){outer}+')
        cells = [match[1] or match[2] or "" if (match := wrapped.fullmatch(line)) else "" for line in body]
        if cells and all(re.search("[,;\t]", cell) and kind_of(cell) is Kind.TEXT for cell in cells):
            return outer
    return None


def _body(lines: list[str]) -> list[str]:
    """Some lines that are more likely data than titles."""
    with_digits = [line for line in lines if re.search(r"\d", line)]
    return with_digits[len(with_digits) // 2 :][:100] if len(with_digits) > 10 else with_digits[-5:]


def _left_over(lines: list[str], separator: str) -> int:
    cells = (cell for line in lines for cell in split_line(line, separator))
    # A lone column cannot be dates, however much "2024-01-31 12.25" looks like one.
    unfit = (Kind.TEXT, Kind.DATE) if separator == NO_SEPARATOR else (Kind.TEXT,)
    return sum(len("".join(cell.split())) for cell in cells if kind_of(cell) in unfit)


def _are_two_columns(lines: list[str], body: list[str], separator: str, decimal: str | None) -> bool:
    """Whether lines such as 1,234 hold two numbers and not one."""
    header = [line for line in lines[:-1] if kind_of(line) is Kind.TEXT][-1:]
    if header and (separator == "," or separator not in header[0].strip()):
        return separator in header[0]
    numbers = [line for line in lines if kind_of(line) is Kind.NUMBER]
    firsts = [to_number(split_line(line, separator)[0], ".") or 0 for line in numbers]
    counts = len(firsts) >= 20 or (len(firsts) > 1 and firsts[0] in (0, 1))
    if decimal != "," and counts and all(a < b for a, b in pairwise(firsts)):
        return True
    if separator == SPACES:
        return False
    if decimal:
        return any(to_number(line, decimal) is None for line in body)
    if any(to_number(line, ".") is None for line in body):
        raise InputError(
            f"{quoted(body[0])} could be one number or two columns; "
            "use --decimal ',' for one number, or --decimal '.' for two columns"
        )
    return False
