"""Stored results: Parquet and JSON that carry a format version, and whose damage is noticed."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from crossingtree.atomic_files import atomic
from crossingtree.errors import DamagedFile, InputError

FORMAT = 2

# Parquet's own checksums leave out headers and the footer, where one flipped bit can change a count. So every
# file, in every format, holds a checksum: this mark, and then the SHA-256 of all the file's other bytes.
_MARK, _DIGITS = "crossingtree-sha256:", 64
_BLANK_CHECKSUM = {"checksum": _MARK + "0" * _DIGITS}
_CHUNK = 1 << 20


def write_tables(path: Path, tables: Iterable[pa.Table], **about: Any) -> None:
    """Write a Parquet file with a row group for each table, so that they are never all in memory."""
    parts = iter(tables)
    first = next(parts)
    schema = first.schema.with_metadata({"crossingtree": json.dumps({"format": FORMAT, **about})})
    with atomic(path) as partial:
        with pq.ParquetWriter(partial, schema, compression="zstd") as writer:
            writer.write_table(first)
            for table in parts:
                writer.write_table(table)
            writer.add_key_value_metadata(_BLANK_CHECKSUM)
        _fill_in_checksum(partial)


def read_tables(path: Path, **expected: Any) -> Iterator[pa.Table]:
    """The row groups of a file, which must have been written with the `expected` facts about it."""
    _verify(path)
    with pq.ParquetFile(path) as stored:
        about = _readable(path, json.loads(stored.schema_arrow.metadata[b"crossingtree"]))
        for key, value in expected.items():
            if about.get(key) != value:
                raise DamagedFile(path, f"its {key} is {about.get(key)}, not {value}")
        for group in range(stored.num_row_groups):
            yield stored.read_row_group(group, use_threads=False)


def read_table(path: Path, **expected: Any) -> pa.Table:
    return pa.concat_tables(read_tables(path, **expected))


def read_about(path: Path) -> dict[str, Any]:
    """The facts that a Parquet file was written with. Its checksum is not checked."""
    try:
        about = json.loads(pq.read_schema(path).metadata[b"crossingtree"])
    except (pa.ArrowException, ValueError, TypeError, KeyError):
        raise DamagedFile(path, "its description cannot be read") from None
    return _readable(path, about)


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    text = json.dumps(
        {"format": FORMAT, **record, **_BLANK_CHECKSUM}, indent=2, ensure_ascii=False, default=str
    )
    with atomic(path) as partial:
        partial.write_text(text + "\n", encoding="utf-8")
        _fill_in_checksum(partial)


def read_record(path: Path) -> dict[str, Any]:
    _verify(path)
    record = _readable(path, json.loads(path.read_text(encoding="utf-8")))
    del record["checksum"]
    return record


def _readable(path: Path, about: dict[str, Any]) -> dict[str, Any]:
    if (version := about.pop("format")) > FORMAT:
        raise InputError(f"{path} has format {version}, and this release reads up to {FORMAT}. Upgrade it")
    return about


def _fill_in_checksum(path: Path) -> None:
    with path.open("r+b") as stream:
        digest = _digest(stream)
        stream.write(digest)


def _verify(path: Path) -> None:
    with path.open("rb") as stream:
        if _digest(stream) != stream.read(_DIGITS):
            raise DamagedFile(path, "its checksum is missing or wrong")


def _digest(stream: BinaryIO) -> bytes:
    """The SHA-256 of all but the checksum's digits, which are near the end. The stream is left at them."""
    tail_start = stream.seek(max(stream.seek(0, os.SEEK_END) - _CHUNK, 0))
    before, mark, after = stream.read().rpartition(_MARK.encode())
    digest = hashlib.sha256()
    stream.seek(0)
    for start in range(0, tail_start, _CHUNK):
        digest.update(stream.read(min(_CHUNK, tail_start - start)))
    digest.update(before + mark + after[_DIGITS:])
    stream.seek(tail_start + len(before + mark))
    return digest.hexdigest().encode()
