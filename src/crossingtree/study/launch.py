"""The workflow's files, and the Snakemake command that runs them."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from crossingtree.errors import InputError

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the workflow inside the package; a checkout has it at the top.
WORKFLOW = _PACKAGE / "_workflow" if (_PACKAGE / "_workflow").is_dir() else _PACKAGE.parents[1]
PAPER_STUDY = WORKFLOW / "config.yaml"
PROFILES = WORKFLOW / "workflow" / "profiles"


def study_file(config: Mapping[str, Any], configfiles: Sequence[str | Path]) -> Path:
    """A file given as `--config study=FILE` or as `--configfile FILE` replaces the paper's study."""
    return Path(str(config.get("study") or (configfiles[-1] if configfiles else PAPER_STUDY)))


def command(
    study: Path, directory: Path, cores: int | None, paths: int | None, extra: list[str]
) -> list[str]:
    if any(word.startswith("--configfile") for word in extra):
        raise InputError("give the study file before `--`, as in `crossingtree study FILE`")
    extra = [part for word in extra for part in _config_words(word)]
    extra = [_shipped_profile(word, before) for before, word in zip(["", *extra], extra, strict=False)]
    config = [f"study={study.resolve()}", *([f"max_paths={paths}"] if paths else [])]
    # Snakemake keeps only its last --config, so ours joins the user's.
    at = next((i + 1 for i, word in enumerate(extra) if word == "--config"), None)
    extra = [*extra, "--config", *config] if at is None else [*extra[:at], *config, *extra[at:]]
    has_profile = any(word.startswith("--profile") for word in extra)
    return [
        *(sys.executable, "-P", "-m", "snakemake"),
        *(f"--snakefile={WORKFLOW / 'Snakefile'}", f"--directory={directory.resolve()}"),
        *([] if has_profile else [f"--profile={PROFILES / 'workstation'}"]),
        *([f"--cores={cores}"] if cores else []),
        # The workflow takes a lock of its own, which a kill cannot leave behind.
        *("--nolock", "--rerun-incomplete"),
        *extra,
    ]


def _config_words(word: str) -> list[str]:
    """The other spellings of `--config`, as that one."""
    flag, _, first = word.partition("=")
    return ["--config", *filter(None, [first])] if flag in ("--config", "-C") else [word]


def _shipped_profile(word: str, before: str) -> str:
    """`--profile slurm` means the shipped one, unless there is a folder of that name here."""
    flag, equals, name = word.rpartition("=") if word.startswith("--profile=") else (before, "", word)
    if flag != "--profile" or not (Path(name).is_dir() or (PROFILES / name).is_dir()):
        return word
    return (
        f"{flag if equals else ''}{equals}{Path(name).resolve() if Path(name).is_dir() else PROFILES / name}"
    )
