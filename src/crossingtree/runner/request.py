"""Which study a Snakemake process was asked for. An override is applied or refused, never ignored."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from crossingtree.errors import InputError
from crossingtree.runner.launch import PAPER_STUDY, REQUEST
from crossingtree.study.config.study_file import Study, load_study, parse_study
from crossingtree.study.config.yaml_file import parse_yaml

_SECTIONS = {"scenarios", "experiments", "datasets"}


def from_module(config: Mapping[str, Any]) -> Study:
    """Another workflow's config for this one: a whole study, or changes to a `study` file or the paper's."""
    changes = {key: value for key, value in config.items() if key != "study"}
    if "study" not in config and _SECTIONS & changes.keys():
        return parse_study(changes)
    return load_study(Path(config.get("study", PAPER_STUDY)), changes)


def from_command(config: Mapping[str, Any], configfiles: Sequence[str | Path], words: Sequence[str]) -> Study:
    """`config` and `configfiles` are what Snakemake kept of the command's `words` and of its profile.

    The file is read here and not by Snakemake, whose reader takes 1e-5 for text and allows duplicate keys.
    """
    _refuse_dropped(config, words)
    launched = json.loads(os.environ.get(REQUEST, "{}"))
    files = [*configfiles, *(given["study"] for given in (config, launched) if "study" in given)]
    if len(files) > 1 or sum(word.startswith("--configf") for word in words) > 1:
        raise InputError(
            "a study has one file, and more were given. Change its keys with `--config KEY=VALUE`"
        )
    if "max_paths" in config and "max_paths" in launched:
        raise InputError("`--paths` sets max_paths, which `--config` sets too. Give one of them")
    changes = {
        key: value
        for key, value in {**config, **_as_typed(config, words), **launched}.items()
        if key != "study"
    }
    return load_study(Path(str(files[0])) if files else PAPER_STUDY, changes)


def _as_typed(config: Mapping[str, Any], words: Sequence[str]) -> dict[str, Any]:
    """Snakemake leaves `false` and all nested values as text, so they are read again as in a study file."""
    pairs = (re.sub(r"^(--config=|-[a-zA-Z]*C)", "", word).partition("=") for word in words)
    return {
        key: parse_yaml(text.encode())
        for key, equals, text in pairs
        if equals and key in config and key != "study"
    }


def _refuse_dropped(config: Mapping[str, Any], words: Sequence[str]) -> None:
    """Snakemake keeps only the last `--config`, in any spelling, and a profile's counts as the first."""
    for file in _profile_files(words):
        given = (yaml.safe_load(file.read_bytes()) or {}).get("config") or ()
        keys = (str(entry).partition("=")[0] for entry in ([given] if isinstance(given, str) else given))
        if dropped := [key for key in keys if key not in config]:
            raise InputError(
                f"`--config` would displace {dropped[0]}, which {file} sets. Repeat it after `--config`"
            )
    if sum(bool(re.match(r"--config(=|$)|-[a-zA-Z]*C", word)) for word in words) > 1:
        raise InputError("only the last `--config` would count. Give all the keys after a single one")


def _profile_files(words: Sequence[str]) -> Iterator[Path]:
    for before, word in pairwise(["", *words]):
        if before == "--profile" or word.startswith("--profile="):
            for home in (Path(), Path.home() / ".config/snakemake"):
                yield from (home / word.removeprefix("--profile=")).glob("config*.yaml")
