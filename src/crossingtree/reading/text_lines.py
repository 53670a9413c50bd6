"""From a text file's bytes to lines of UTF-8 and their cells: compression, encoding and separator."""

import bz2
import codecs
import csv
import gzip
import lzma
import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from io import BufferedReader
from itertools import chain, pairwise
from pathlib import PurePosixPath
from typing import Any

import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.column_names import KNOWN_WORDS, words_of
from crossingtree.reading.file_table import CellKind, kind_of, quoted
from crossingtree.reading.number_spellings import PADDING, to_number

BLOCK_BYTES = 1 << 21
_LONGEST_LINE = 1 << 24
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949")
_OTHER_FORMATS = (
    (rb"7z\xbc\xaf|Rar!|PK\x03\x04|\x1f\x8b|.{257}ustar", "this archive must be unpacked first"),
    (
        rb"PAR1|ARROW1|\xd0\xcf\x11\xe0|<stata_dta>",
        "only text is read from an archive; unpack this file first",
    ),
    (rb"FEA1|\xff{4}", "this is Feather 1 or an Arrow stream; save it as Feather 2 or Parquet"),
    (rb"(?i)\s*<(!doctype|html|\?xml)", "this is a web page or XML, not CSV or Parquet"),
    (rb"%PDF|\x89(PNG|HDF)|\x93NUMPY|SQLite|\x80[\x02-\x05]", "this is not CSV or Parquet"),
)


def decompressed(file: BufferedReader, stack: ExitStack) -> Any:
    """A stream of the file's contents. Compression is told by the first bytes, since names mislead."""
    start = file.peek(8)
    if start.startswith(b"\x1f\x8b"):
        return stack.enter_context(gzip.GzipFile(fileobj=file))
    if re.match(rb"BZh[1-9]", start):
        return stack.enter_context(bz2.BZ2File(file))
    if start.startswith(b"\xfd7zXZ"):
        return stack.enter_context(lzma.LZMAFile(file))
    if start.startswith(b"\x28\xb5\x2f\xfd"):
        return stack.enter_context(pa.CompressedInputStream(file, "zstd"))
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = stack.enter_context(zipfile.ZipFile(file))
        try:
            return stack.enter_context(archive.open(_only_member(archive)))
        except RuntimeError as error:
            raise InputError("the zip archive has a password or a rare compression; unpack it") from error
    return file


def _only_member(archive: zipfile.ZipFile) -> str:
    """The name of the archive's one table. Raises if it has none or several."""
    names = archive.namelist()
    if "[Content_Types].xml" in names:
        raise InputError("this office document is no workbook; save the table as CSV")
    names = [n for n in names if not n.endswith("/") and not PurePosixPath(n).name.startswith(".")]
    # Vendors add a report or a read-me to the one table.
    tables = [n for n in names if n.lower().endswith((".csv", ".tsv"))]
    stems = [PurePosixPath(n).stem.lower() for n in (*tables, *names)]
    if len(tables) == 1 and all(stem == stems[0] or stem.startswith(("readme", "licen")) for stem in stems):
        return tables[0]
    if len(names) > 1:
        shown = ", ".join(map(quoted, names[:3]))
        raise InputError(
            f"the zip archive holds {len(names)} files, among them {shown}; unpack the one to read"
        )
    if not names:
        raise InputError("the zip archive is empty")
    return names[0]


class TextStream:
    """A stream of text, as blocks of UTF-8 that end where a row ends."""

    def __init__(self, stream: Any, encoding: str | None) -> None:
        self._stream = stream
        self._start = stream.read(max(BLOCK_BYTES, 4096))
        for signature, problem in _OTHER_FORMATS:
            if re.match(signature, self._start, re.DOTALL):
                raise InputError(problem)
        self.is_guessed = False
        self.encoding = _checked_encoding(encoding) if encoding else self._detect()

    def start(self) -> str:
        """The first few thousand characters."""
        return self._start[:4096].decode(self.encoding or "utf-8", "ignore").lstrip("\ufeff")

    def _detect(self) -> str | None:
        """The encoding, or None for UTF-8."""
        head = self._start[:4096]
        for mark, encoding in _BYTE_ORDER_MARKS:
            if head.startswith(mark):
                return encoding
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
            return "utf-16-be" if even > odd else "utf-16-le"
        if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50:
            raise InputError("this is not CSV or Parquet; if it is text, give its encoding with --encoding")
        try:
            codecs.getincrementaldecoder("utf-8")().decode(head)
        except UnicodeDecodeError:
            # Digits are the same in every code page, so a wrong guess can garble only names.
            self.is_guessed = True
            stray = head.decode(errors="replace").count("\ufffd")
            sound = sum(not c.isascii() for c in head.decode(errors="ignore"))
            if sound < 2 * stray and not head.startswith(codecs.BOM_UTF8):
                return max(_CODE_PAGES, key=lambda page: _count_known_words(head, page))
        return None

    def _chunks(self) -> Iterator[bytes]:
        errors = "replace" if self.is_guessed else "strict"
        chunks = chain([self._start], iter(partial(self._stream.read, BLOCK_BYTES), b""))
        try:
            yield from (
                map(str.encode, codecs.iterdecode(chunks, self.encoding, errors)) if self.encoding else chunks
            )
        except UnicodeError as error:
            raise InputError(
                f"the file is cut short or is not in {self.encoding}; give its encoding with --encoding"
            ) from error

    def blocks(self) -> Iterator[bytes]:
        """Yield the blocks. The last is never much shorter than the others, so it holds a whole footer."""
        chunks = self._chunks()
        current = next(chunks, b"").removeprefix(codecs.BOM_UTF8)
        following, unfinished = next(chunks, b""), b""
        for chunk in chunks:
            if end := _end_of_last_row(current, unfinished.count(b'"')):
                yield _as_utf8(unfinished + memoryview(current)[:end])
                unfinished = b""
            unfinished += current[end:]
            if len(unfinished) > _LONGEST_LINE:
                raise InputError("the file has no line ends, so it is not a table")
            current, following = following, chunk
        yield _as_utf8(unfinished + current + following)


def _checked_encoding(encoding: str) -> str:
    try:
        "".encode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(f"--encoding {quoted(encoding)} is unknown; try cp1252 or utf-16") from error
    return encoding


def _count_known_words(head: bytes, encoding: str) -> int:
    """How many column names outside ASCII are recognised when the header is decoded so."""
    names = re.split(r"[,;\t|\r\n]", head[:1000].decode(encoding, "replace"))
    return sum(bool(words_of(name) & KNOWN_WORDS) for name in names if len(name) > 1 and not name.isascii())


def _as_utf8(block: bytes) -> bytes:
    """The block with any bytes that are not UTF-8 read as Windows-1252."""
    if block.isascii():
        return block
    text = block.decode(errors="surrogateescape")
    return re.sub("[\udc80-\udcff]", _from_cp1252, text).encode()


def _from_cp1252(stray: re.Match[str]) -> str:
    return bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace")


def _end_of_last_row(text: bytes, quotes_before: int) -> int:
    """Just past the last line end that is outside quotes, or 0."""
    newline = b"\n" if b"\n" in text else b"\r"
    last = end = text.rfind(newline, 0, -1) + 1
    quotes = quotes_before + (text.count(b'"', 0, end) if b'"' in text else 0)
    for _ in range(100):
        if quotes % 2 == 0 or not end:
            return end
        earlier = text.rfind(newline, 0, end - 1) + 1
        quotes, end = quotes - text.count(b'"', earlier, end), earlier
    return last  # a lone quote, such as an inch sign


# Splitting lines into cells.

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
    body = _likely_data(lines)
    present = [s for s in "\t;|," if 2 * sum(len(split_line(line, s)) > 1 for line in body) >= len(body)]
    left_over = {s: _count_unreadable_characters(body, s) for s in (*present, NO_SEPARATOR)}
    best = min(left_over, key=lambda s: left_over[s])
    if 2 * _count_unreadable_characters(body, SPACES) < left_over[best]:
        return SPACES
    if best in (",", NO_SEPARATOR) and body and all(kind_of(line) is CellKind.NUMBER for line in body):
        best = SPACES if all(" " in line.strip() for line in body) else best
        if best != NO_SEPARATOR and not _are_two_columns(lines, body, best, decimal):
            return NO_SEPARATOR
    return best


def wrapping_separator(lines: list[str]) -> str | None:
    """The separator of a spreadsheet that opened the file unsplit, and saved each row as its first cell."""
    body = _likely_data(lines)
    for outer in ",;\t":
        wrapped = re.compile(rf'"((?:[^"]|"")*)"{outer}*|([^"{outer}]*){outer}+')
        cells = [match[1] or match[2] or "" if (match := wrapped.fullmatch(line)) else "" for line in body]
        if cells and all(re.search("[,;\t]", cell) and kind_of(cell) is CellKind.TEXT for cell in cells):
            return outer
    return None


def _likely_data(lines: list[str]) -> list[str]:
    """Some lines that are more likely data than titles."""
    with_digits = [line for line in lines if re.search(r"\d", line)]
    return with_digits[len(with_digits) // 2 :][:100] if len(with_digits) > 10 else with_digits[-5:]


def _count_unreadable_characters(lines: list[str], separator: str) -> int:
    """How many characters lie in cells that are neither numbers nor times, with this separator."""
    cells = (cell for line in lines for cell in split_line(line, separator))
    # A lone column cannot be dates, however much "2024-01-31 12.25" looks like one.
    unfit = (CellKind.TEXT, CellKind.DATE) if separator == NO_SEPARATOR else (CellKind.TEXT,)
    return sum(len("".join(cell.split())) for cell in cells if kind_of(cell) in unfit)


def _are_two_columns(lines: list[str], body: list[str], separator: str, decimal: str | None) -> bool:
    """Whether lines such as 1,234 hold two numbers and not one."""
    header = [line for line in lines[:-1] if kind_of(line) is CellKind.TEXT][-1:]
    if header and (separator == "," or separator not in header[0].strip()):
        return separator in header[0]
    numbers = [line for line in lines if kind_of(line) is CellKind.NUMBER]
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
