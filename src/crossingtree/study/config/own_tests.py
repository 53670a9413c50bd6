"""An entry of `tests:`: a user's own test."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from crossingtree.errors import InputError
from crossingtree.inference.rivals import RIVALS
from crossingtree.inference.user_tests import UserTest
from crossingtree.settings import Settings
from crossingtree.stats.catalogue import LABELS, QV_LABELS
from crossingtree.user_code import UserFunction

METHODS = ("verdict", "tree", "qv", "observed", "rival")  # of the summary, where each own test is one more


class Entry(Settings):
    function: Any
    sees: Literal["observations", "walk"] = "observations"


def parse_test(name: str, given: Any, folder: Path, where: str) -> UserTest:
    if name in (*LABELS, *QV_LABELS, *RIVALS, *METHODS):
        raise InputError(f"{where}: the results use the name {name!r} already. Choose another")
    entry = Entry.parse(given if isinstance(given, Mapping) else {"function": given}, where)
    return UserTest(name, find_function(entry.function, folder, where), entry.sees)


def find_function(given: Any, folder: Path, where: str) -> UserFunction:
    try:
        return UserFunction(given, folder)
    except InputError as error:
        raise InputError(f"{where}.function: {error}") from None
