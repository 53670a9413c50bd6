"""Opening delimited text as a `FileTable`, and parsing its rows block by block."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from crossingtree.errors import InputError
from crossingtree.reading.file_table import (
    HAS_FIGURES,
    SAMPLE_ROWS,
    BlockParser,
    CellKind,
    FileTable,
    RowBlock,
    RowError,
    kind_of,
    quoted,
)
from crossingtree.reading.number_spellings import PADDING
from crossingtree.reading.second_tables import (
    first_break,
    lines_without_figures,
    second_table_start,
    summary_end,
)
from crossingtree.reading.text_layout import TextLayout, find_layout
from crossingtree.reading.text_lines import (
    NO_SEPARATOR,
    SPACES,
    TextStream,
    choose_separator,
    split_line,
    wrapping_separator,
)

_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
# A formula that keeps a spreadsheet from converting the cell: ="1.50", or the same within quotes.
_FORMULA = re.compile(rb'(?<![^,;|\t\r\n])(?:="([^"\r\n]*)"|"=""([^"\r\n]*)""")')
_LONGEST_FOOTER = 1 << 14


def open_text_table(
    text: TextStream,
    decimal: str | None,
    size: int,
    advance: Callable[[], object],
    separator: str | None = None,
) -> FileTable:
    """The table in delimited text. `size` is the file's, in bytes; `advance` is called after each block."""
    blocks = text.blocks()
    first = next(blocks)
    if b'="' in first:
        first, blocks = _without_formulas(first), map(_without_formulas, blocks)
    if outer := wrapping_separator(_first_lines(first)[0]):
        first, blocks = _unwrapped(first, outer), (_unwrapped(block, outer) for block in blocks)
        separator = None
    lines, lengths = _first_lines(first)
    if not any(line.strip(PADDING) for line in lines):
        raise InputError("the file is empty")
    notes: list[str] = []
    layout = _first_layout(lines, separator, decimal, notes)

    def parsers(types: dict[int, pa.DataType], mark: str) -> Iterator[BlockParser]:
        parser = _TextParser(layout, types, mark)
        block = first[sum(lengths[: layout.start]) :]
        for following in blocks:
            yield partial(parser.parse, block)
            advance()
            block = following
        yield partial(parser.parse, block, is_last=True)

    hint = "; if the names look garbled, use --encoding" if text.is_guessed else ""
    n_rows = size * len(lines) // sum(lengths)
    table = FileTable(layout.columns, layout.start + 1, parsers, n_rows, layout.separator, notes, hint)
    return replace(table, header_mismatch=layout.header_mismatch, titles=layout.titles)


def _first_layout(
    lines: list[str], separator: str | None, decimal: str | None, notes: list[str]
) -> TextLayout:
    """The layout of the first table that is more than a summary, unaffected by other tables in the sample."""

    def layout_of(lines: list[str]) -> TextLayout:
        return find_layout(lines, separator or choose_separator(lines, decimal))

    def candidates() -> Iterator[TextLayout]:
        if gap := first_break(lines):
            with suppress(InputError):
                yield layout_of(lines[:gap])
        yield layout_of(lines)

    for layout in candidates():
        if end := summary_end(lines, layout):
            notes[:] = [f"the small table above row {end + 1} was left out"]
            below = _first_layout([""] * end + lines[end:], separator, decimal, notes)
            return replace(below, start=max(below.start, end))
        if end := second_table_start(lines, lines_without_figures(lines, layout), layout):
            return layout_of(lines[:end])
    return layout


def _first_lines(block: bytes) -> tuple[list[str], list[int]]:
    """The sample's rows, and their lengths in bytes."""
    raw = [match[0] for match in islice(_LINE.finditer(block), SAMPLE_ROWS)]
    for i in range(min(len(raw), 50)):  # a header's cell may span a few lines
        ends = [j for j in range(i, min(i + 4, len(raw))) if raw[j].count(b'"') % 2]
        if len(ends) > 1 and ends[0] == i and re.search(rb'(^|[,;\t])"[^"]*$', raw[i]):
            raw[i : ends[1] + 1] = [b"".join(raw[i : ends[1] + 1])]
    return [re.sub("[\r\n]+", " ", line.decode().rstrip("\r\n")) for line in raw], list(map(len, raw))


def _without_formulas(block: bytes) -> bytes:
    return _FORMULA.sub(rb'"\1\2"', block)


def _unwrapped(block: bytes, separator: str) -> bytes:
    """The rows of a file in which each whole row was saved as one cell."""
    lines = (line.decode().rstrip("\r\n") for line in block.splitlines())
    return "".join(
        separator.join(split_line(line, separator, " ")).rstrip(separator) + "\n" for line in lines
    ).encode()


def _without_footer(block: bytes, layout: TextLayout) -> tuple[bytes, tuple[str, ...]]:
    """The block without the totals and remarks at its end, and those lines."""
    tail = _LINE.findall(block[-_LONGEST_FOOTER:])[len(block) > _LONGEST_FOOTER :]
    footer = []
    while tail and layout.is_footer(tail[-1].decode().strip("\r\n\x1a")):
        footer.append(tail.pop())
    remarks = [text for line in footer if (text := line.decode().strip(PADDING + layout.separator + "\x1a"))]
    return block[: len(block) - sum(map(len, footer))], tuple(reversed(remarks))


class _TextParser:
    """Parses blocks of text. Empty rows are kept, so that an error can name its row of the file."""

    def __init__(self, layout: TextLayout, types: dict[int, pa.DataType], mark: str) -> None:
        self.layout = layout
        self.types = types
        self.mark = mark
        self.width = len(layout.columns)
        self.usual_width = max(layout.usual_width, max(types) + 1)
        self.separator = layout.separator

    def parse(self, text: bytes, is_last: bool = False) -> RowBlock:
        text = _single_spaced(text) if self.separator == SPACES else text
        body, footer = _without_footer(text, self.layout) if is_last else (text, ())
        notes = tuple(
            f"the rows below the table were left out, from {quoted(line)} on" for line in footer[:1]
        )
        cells = None
        texts = dict.fromkeys(self.types, pa.string())
        if self.types != texts:
            with suppress(pa.ArrowInvalid):
                cells = self._regular(body, self.types)
        # A block that fits the types has no header in it, but a blank line alone may set off a table.
        may_end = not cells or 0 < min(column.null_count for column in cells.values()) < 100
        if may_end and (second := self._second_table(text)):
            cells = None
            (body, footer), is_last = _without_footer(text[: second[0]], self.layout), True
            notes = (f"only the first table was read; a second table starts at {quoted(second[1])}",)
        with suppress(pa.ArrowInvalid):
            cells = cells or self._regular(body, texts)
        return RowBlock(
            cells or self._irregular(body), partial(self._count_empty_rows, body), is_last, notes, footer
        )

    def _second_table(self, text: bytes) -> tuple[int, str] | None:
        """The byte at which a second table starts and its first line, if the block has one."""
        lines = _lines(text)
        wordy = pc.indices_nonzero(pc.invert(pc.match_substring_regex(lines, HAS_FIGURES))).to_pylist()
        texts = [line.rstrip("\r") for line in lines.to_pylist()] if wordy else []
        if (at := second_table_start(texts, wordy, self.layout)) is None:
            return None
        title = next(filter(None, (line.strip(PADDING + self.separator) for line in texts[at:])))
        return at + (pc.sum(pc.binary_length(lines[:at])).as_py() or 0), title

    def _regular(self, text: bytes, types: dict[int, pa.DataType]) -> dict[int, pa.Array] | None:
        """Parse the quick way, with pyarrow, which raises unless all rows have the usual length."""
        table = arrow_csv.read_csv(
            pa.BufferReader(text),
            arrow_csv.ReadOptions(
                column_names=[str(i) for i in range(self.usual_width)],
                use_threads=False,
                block_size=len(text) + 1,
            ),
            arrow_csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                include_columns=[str(i) for i in types],
                column_types={str(i): kind for i, kind in types.items()},
                decimal_point=self.mark,
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
        if b'"' in text and table.num_rows != text.count(b"\n") + (not text.endswith(b"\n")):
            return None  # a quote may have swallowed rows
        return {i: _one_array(table[str(i)]) for i in types}

    def _irregular(self, text: bytes) -> dict[int, pa.Array]:
        """The slow way, for a block in which rows differ in length or span lines."""
        rows: list[list[str]] = []
        lines = io.StringIO(text.decode(), newline="")
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        unclosed = "a quotation mark is opened and not closed; correct the row"
        last_line = 0
        try:
            for row in reader:
                if reader.line_num > last_line + 1 and any(map(self._holds_a_row, row)):
                    raise RowError(len(rows), unclosed)
                last_line = reader.line_num
                rows.append(row if len(row) == self.width else self._fitted(row, len(rows)))
        except csv.Error as error:
            raise RowError(len(rows), unclosed) from error
        return {i: pa.array([row[i] or None for row in rows], pa.string()) for i in self.types}

    def _holds_a_row(self, cell: str) -> bool:
        """Whether a quoted cell that spans lines has swallowed a row of data."""
        return any(
            line.count(self.separator) >= self.layout.least_width - 1 and re.search(r"\d", line)
            for line in cell.splitlines()[1:]
        )

    def _fitted(self, row: list[str], index: int) -> list[str]:
        """The row padded to the table's width, or blanked if it is a remark. Raises if it is damaged."""
        is_remark = "".join(row[:1]).startswith("#")
        fits = len(row) >= self.layout.least_width and not "".join(row[self.width :]).strip(PADDING)
        if fits and not is_remark:
            return row + [""] * (self.width - len(row))
        kinds = [kind_of(cell) for cell in row]
        # A row with no number loses nothing, unless it is a row of data with other separators.
        if is_remark or (CellKind.NUMBER not in kinds and not re.search(r"\d[,;\t]\s*\d", " ".join(row))):
            return [""] * self.width
        shown = quoted(self.separator.replace(NO_SEPARATOR, " ").join(row))
        raise RowError(
            index, f"{shown} has {len(row)} cells where the table has {self.width}; correct or remove the row"
        )

    def _count_empty_rows(self, text: bytes) -> int:
        return pc.sum(pc.equal(pc.utf8_trim(_lines(text), PADDING + self.separator), "")).as_py()


def _lines(text: bytes) -> pa.Array:
    newline = b"\n" if b"\n" in text else b"\r"
    return pc.split_pattern(pa.array([text.removesuffix(newline)], pa.string()), newline).flatten()


def _one_array(cells: pa.ChunkedArray) -> pa.Array:
    return cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks()  # which always copies


def _single_spaced(text: bytes) -> bytes:
    """Columns lined up with runs of spaces, brought to one space apart."""
    text = text.replace(b"\t", b" ")
    while b"  " in text:
        text = text.replace(b"  ", b" ")
    for newline in (b"\n", b"\r"):
        text = text.replace(b" " + newline, newline).replace(newline + b" ", newline)
    return text.strip(b" ")
