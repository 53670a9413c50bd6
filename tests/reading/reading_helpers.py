"""Shared by the reader's tests."""

import re
import shlex
import tempfile
from pathlib import Path

import numpy as np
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


def walk(n, seed=0, start=50, step=0.3):
    """Prices to the cent."""
    return (start + np.random.default_rng(seed).normal(0, step, n).cumsum()).round(2).tolist()


def table(header, template, times, prices):
    """A row for each time `t` and price `p`; `i` counts the rows from 1."""
    rows = [template.format(t=t, p=p, i=i) for i, (t, p) in enumerate(zip(times, prices, strict=True), 1)]
    return "".join(f"{line}\n" for line in [*filter(None, [header]), *rows])


def advised(message):
    """The first --where in a message, as a shell would pass it on."""
    return shlex.split(re.search(r"--where ('[^']*'|\S*[^\s,])", message)[1])[0]


def notes(series):
    return " ".join(series.attrs["notes"])
