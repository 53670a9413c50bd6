"""The workflow's files, and the Snakemake command that runs them."""

import json
import os
import re
import sys
from argparse import ArgumentParser
from pathlib import Path

from crossingtree.errors import InputError

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the workflow inside the package; a checkout has it at the top.
WORKFLOW = _PACKAGE / "_workflow" if (_PACKAGE / "_workflow").is_dir() else _PACKAGE.parents[1]
PAPER_STUDY = WORKFLOW / "config.yaml"
PROFILES = WORKFLOW / "workflow" / "profiles"
# The variable that holds the study file and the cap on paths. `--config` would displace a user's own.
REQUEST = "CROSSINGTREE_REQUEST"


def command(directory: Path, cores: int | None, extra: list[str]) -> list[str]:
    if any(word.startswith("--configf") for word in extra):
        raise InputError("give the study file before `--`, as in `crossingtree study FILE`")
    parser = ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--config", "-C", nargs="*", action="extend")  # Snakemake would keep only the last
    given, extra = parser.parse_known_args(extra)
    for word in given.config or ():
        if not re.match(r"\w\w+=", word):
            raise InputError(
                f"`--config` takes top-level keys, as in seed=2, not {word!r}. Put targets before it"
            )
    extra = [_shipped_profile(word, before) for before, word in zip(["", *extra], extra, strict=False)]

    def lacks(*flags: str) -> bool:
        return not any(word.startswith(flags) for word in extra)

    return [
        *(sys.executable, "-P", "-m", "snakemake"),
        *(f"--snakefile={WORKFLOW / 'Snakefile'}", f"--directory={directory.resolve()}"),
        *([f"--profile={PROFILES / 'workstation'}"] if lacks("--profile") else []),
        *(["--logger=crossingtree"] if lacks("--logger") else []),
        *([f"--cores={cores}"] if cores else []),
        *(["--config", *given.config] if given.config else []),
        # The workflow takes a lock of its own, which a kill cannot leave behind.
        *("--nolock", "--rerun-incomplete", "--force-use-threads"),
        *extra,
    ]


def environment(study: Path | None, paths: str | None, directory: Path) -> dict[str, str]:
    request = {"study": study and str(study.resolve()), "max_paths": paths}
    variables = {REQUEST: json.dumps({key: value for key, value in request.items() if value is not None})}
    # Snakemake cannot start without a cache, nor Matplotlib quietly.
    for name, usual in (("XDG_CACHE_HOME", "~/.cache"), ("XDG_CONFIG_HOME", "~/.config")):
        if not _writable(Path(os.environ.get(name) or os.path.expanduser(usual))):  # noqa: PTH111
            own = name if name == "XDG_CACHE_HOME" else "MPLCONFIGDIR"
            variables[own] = str(directory.resolve() / ".snakemake" / "cache")
    return os.environ | variables


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return all(os.access(path, os.W_OK) for path in (folder, *folder.glob("snakemake")))


def _shipped_profile(word: str, before: str) -> str:
    """`--profile slurm` means the shipped one, unless there is a folder of that name here."""
    flag, equals, name = word.rpartition("=") if word.startswith("--profile=") else (before, "", word)
    if flag != "--profile" or not (Path(name).is_dir() or (PROFILES / name).is_dir()):
        return word
    return (
        f"{flag if equals else ''}{equals}{Path(name).resolve() if Path(name).is_dir() else PROFILES / name}"
    )
