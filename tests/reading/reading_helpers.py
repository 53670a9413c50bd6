"""Shared by the reader's tests."""

import tempfile
from pathlib import Path

import pandas as pd
import pytest

from crossingtree.errors import InputError
from crossingtree.reading import read_series


def read(content, **options):
    """The series in a file with this text, or these bytes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "prices.csv")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_series(path, **options)


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    message = str(caught.value)
    assert message.isprintable()
    return message


def stamps(*texts):
    return [pd.Timestamp(text) for text in texts]
