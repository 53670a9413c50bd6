"""Which study a Snakemake process was asked for. An override is applied or refused, never ignored."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from crossingtree.errors import InputError
from crossingtree.study.run.launch import PAPER_STUDY, REQUEST
from crossingtree.study.spec.config import Study, load_study, parse_study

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
    _refuse_dropped(words)
    launched = json.loads(os.environ.get(REQUEST, "{}"))
    files = [*configfiles, *(given["study"] for given in (config, launched) if "study" in given)]
    if len(files) > 1 or sum(word.startswith("--configf") for word in words) > 1:
        raise InputError(
            "a study has one file, and more were given. Change its keys with `--config KEY=VALUE`"
        )
    if "max_paths" in config and "max_paths" in launched:
        raise InputError("`--paths` sets max_paths, which `--config` sets too. Give one of them")
    changes = {key: value for key, value in {**config, **launched}.items() if key != "study"}
    return load_study(Path(str(files[0])) if files else PAPER_STUDY, changes)


def _refuse_dropped(words: Sequence[str]) -> None:
    """Snakemake keeps only the last `--config` of a command, in any of its spellings."""
    if sum(bool(re.match(r"--config(=|$)|-[a-zA-Z]*C", word)) for word in words) > 1:
        raise InputError("only the last `--config` would count. Give all the keys after a single one")
