"""YAML as people type it: `1e-5` is a number, `010` is ten, and a key given twice is an error."""

import re
from itertools import chain
from pathlib import Path
from typing import Any

import yaml

from crossingtree.errors import InputError

MOST_BYTES = 1_000_000  # in the file, and also once its aliases are written out
MOST_DEPTH = 30
_TAG = "tag:yaml.org,2002:"
_WHOLE = re.compile(r"[-+]?\d[\d_]*$")
_REAL = re.compile(r"[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?$|[-+]?\.(inf|Inf|INF)$|\.(nan|NaN|NAN)$")


class _Loader(yaml.SafeLoader):
    def construct_document(self, node: yaml.Node) -> Any:
        _measure(node, MOST_BYTES, MOST_DEPTH)
        return super().construct_document(node)

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        tag = super().resolve(kind, value, implicit)
        if kind is not yaml.ScalarNode or not implicit[0]:
            return tag
        if _REAL.match(value):
            return _TAG + ("int" if _WHOLE.match(value) else "float")
        return _TAG + "str" if tag in (_TAG + "int", _TAG + "float", _TAG + "timestamp") else tag

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        lines: dict[str, int] = {}
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise yaml.MarkedYAMLError(problem="a key must be a name", problem_mark=key.start_mark)
            if key.value in lines:
                problem = f"duplicate key {key.value!r}, given already on line {lines[key.value]}"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            lines[key.value] = key.start_mark.line + 1
            if key.tag != _TAG + "merge":
                key.tag = _TAG + "str"  # a scenario may be called 2024, or `no`
        return node


_Loader.add_constructor(_TAG + "int", lambda _, node: int(node.value.replace("_", "")))


def _measure(node: yaml.Node, room: int, depth: int) -> int:
    """The bytes left of `room` once a node is written out. A few aliases can stand for billions of values."""
    if depth == 0:
        raise RecursionError
    if isinstance(node, yaml.ScalarNode):
        room -= len(node.value)
    else:
        for child in chain.from_iterable(node.value) if isinstance(node, yaml.MappingNode) else node.value:
            room = _measure(child, room, depth - 1)
    if room <= 0:
        raise InputError(f"with its aliases written out it is over the limit of {MOST_BYTES:,} bytes")
    return room - 1


def read_yaml(path: Path) -> Any:
    try:
        with path.open("rb") as stream:
            text = stream.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(text) > MOST_BYTES:
        raise InputError(f"is over the limit of {MOST_BYTES:,} bytes for a study file")
    return parse_yaml(text)


def parse_yaml(text: bytes) -> Any:
    try:
        return yaml.load(text, _Loader)
    except InputError:
        raise
    except RecursionError:
        raise InputError(f"is nested more than {MOST_DEPTH} deep, or has an alias of itself") from None
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        hint = ". Indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{line}{error.problem}{hint}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"is not YAML text in UTF-8 or UTF-16: {str(error).splitlines()[0]}") from None
