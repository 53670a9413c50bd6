"""The base of every typed group of settings, and its faults put in plain words."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from difflib import get_close_matches
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator, model_validator

from crossingtree.errors import InputError

_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


class Settings(BaseModel):
    """A frozen group of settings, which refuses unknown keys and numbers that are not finite."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def parse(cls, given: Any, where: str = "") -> Self:
        """Validate, or raise an `InputError` that names each key at fault under `where`."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            faults = dict.fromkeys(_describe(cls, fault, where) for fault in error.errors())
            raise InputError("\n".join(faults)) from None

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            for key in given:
                if key not in cls.model_fields:
                    raise ValueError(unknown("key", key, cls.model_fields))
        return given

    @field_validator("*", mode="before")
    @classmethod
    def _numbers_as_typed(cls, value: Any, info: ValidationInfo) -> Any:
        kind = cls.model_fields[str(info.field_name)].annotation
        if kind in (int, float, int | None, float | None):
            if isinstance(value, bool):
                raise ValueError(f"must be a number, not {str(value).lower()}")
            if isinstance(value, str) and not value.isdigit():
                with suppress(ValueError):
                    return float(value)  # so that "1e4" is a whole number too
        return value


def unknown(kind: str, name: object, allowed: Iterable[str]) -> str:
    """The message for a name that is not among those allowed, with the nearest one as a hint."""
    names = list(allowed)
    close = get_close_matches(str(name).lower(), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return f"unknown {kind} {name!r}.{hint} Allowed: {', '.join(names)}"


def _describe(model: type[Settings], fault: Any, where: str) -> str:
    key = ".".join([*filter(None, [where]), *map(str, fault["loc"])])
    if fault["type"] == "value_error":
        problem = str(fault["ctx"]["error"])
    elif fault["type"] == "missing":
        problem = f"is required{_range(model, fault['loc'])}"
    elif fault["type"] in ("model_type", "dict_type"):
        problem = f"must be a group of `key: value` pairs, not {fault['input']!r}"
    else:
        allowed = fault["msg"].replace("Input should", "must").split(", unable")[0].split(", got")[0]
        problem = f"{allowed}, not {fault['input']!r}{_range(model, fault['loc'])}"
    return f"{key}: {problem}" if key else problem


def _range(model: type[Settings], location: tuple[Any, ...]) -> str:
    field = model.model_fields.get(location[0]) if len(location) == 1 else None
    limits = [
        f"{words} {getattr(rule, bound):,}"
        for rule in (field.metadata if field else [])
        for bound, words in _BOUNDS.items()
        if hasattr(rule, bound)
    ]
    return f" (allowed: {' and '.join(limits)})" if limits else ""
