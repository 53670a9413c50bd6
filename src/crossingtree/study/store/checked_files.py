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


def write_tables(path: Path, tables: Iterable[pa.Table], **metadata: Any) -> None:
    """Write a Parquet file with a row group for each table, so that they are never all in memory.

    The keywords are stored as its metadata, for `read_metadata`.
    """
    parts = iter(tables)
    first = next(parts)
    schema = first.schema.with_metadata({"crossingtree": json.dumps({"format": FORMAT, **metadata})})
    with atomic(path) as partial:
        with pq.ParquetWriter(partial, schema, compression="zstd") as writer:
            writer.write_table(first)
            for table in parts:
                writer.write_table(table)
            writer.add_key_value_metadata(_BLANK_CHECKSUM)
        _fill_in_checksum(partial)


def read_tables(path: Path, **expected: Any) -> Iterator[pa.Table]:
    """The row groups of a file, whose metadata must have the `expected` values."""
    _verify(path)
    with pq.ParquetFile(path) as stored:
        metadata = _readable(path, json.loads(stored.schema_arrow.metadata[b"crossingtree"]))
        for key, value in expected.items():
            if metadata.get(key) != value:
                raise DamagedFile(path, f"its {key} is {metadata.get(key)}, not {value}")
        for group in range(stored.num_row_groups):
            yield stored.read_row_group(group, use_threads=False)


def read_table(path: Path, **expected: Any) -> pa.Table:
    return pa.concat_tables(read_tables(path, **expected))


def read_metadata(path: Path) -> dict[str, Any]:
    """The keywords that `write_tables` was given. The file's checksum is not checked."""
    try:
        metadata = json.loads(pq.read_schema(path).metadata[b"crossingtree"])
    except (pa.ArrowException, ValueError, TypeError, KeyError):
        raise DamagedFile(path, "its description cannot be read") from None
    return _readable(path, metadata)


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    """Write a JSON object, with the format and a checksum."""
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


def _readable(path: Path, metadata: dict[str, Any]) -> dict[str, Any]:
    """The metadata without its format. Raises `InputError` for the format of a later release."""
    if (version := metadata.pop("format")) > FORMAT:
        raise InputError(f"{path} has format {version}, and this release reads up to {FORMAT}. Upgrade it")
    return metadata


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
