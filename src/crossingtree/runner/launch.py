"""Where the workflow's files are, and how `crossingtree study` starts Snakemake on them."""

import json
import os
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from crossingtree.errors import InputError
from crossingtree.runner.snakemake_adapter import find_profile, read_options, run_snakemake
from crossingtree.study.config.study_file import load_study

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the workflow inside the package; a checkout has it at the top.
WORKFLOW = _PACKAGE / "_workflow" if (_PACKAGE / "_workflow").is_dir() else _PACKAGE.parents[1]
PAPER_STUDY = WORKFLOW / "config.yaml"
PROFILES = WORKFLOW / "workflow" / "profiles"
# The variable that holds the study file and the cap on paths. `--config` would displace a profile's.
REQUEST = "CROSSINGTREE_REQUEST"


def run_study(
    study: Path | None, directory: Path, cores: int | None, paths: str | None, extra: Sequence[str]
) -> None:
    """Run Snakemake in this process, and exit with its status. `extra` are the user's words for it."""
    words = snakemake_words(directory, cores, extra)
    cap = {} if paths is None else {"max_paths": paths}
    if not directory.is_dir():  # the workflow checks the study too, but by then the folder is made
        load_study(study or PAPER_STUDY, cap)
        directory.mkdir(parents=True)
    os.environ[REQUEST] = json.dumps(cap | ({"study": str(study.resolve())} if study else {}))
    os.environ["PWD"] = str(Path.cwd())
    _find_writable_caches(directory)
    run_snakemake(words)


def snakemake_words(directory: Path, cores: int | None, extra: Sequence[str]) -> list[str]:
    """The arguments of `snakemake`: the user's, with defaults that displace nothing of theirs."""
    extra = _with_shipped_profiles(extra)
    options = read_options(extra, Path.cwd())
    if options.config_files:
        raise InputError("give the study file before `--`, as in `crossingtree study FILE`")
    for word in options.config:
        if not re.match(r"\w\w+=", word):
            raise InputError(
                f"`--config` takes top-level keys, as in seed=2, not {word!r}. Put targets before it"
            )
    cores = cores or options.local_jobs
    cut = extra.index("--") if "--" in extra else len(extra)
    return [
        f"--snakefile={WORKFLOW / 'Snakefile'}",
        *([f"--directory={directory.resolve()}"] if directory != Path() else []),
        *([] if options.profiles else [f"--profile={PROFILES / 'workstation'}"]),
        *([] if options.has_logger else ["--logger=crossingtree"]),
        *([f"--cores={cores}"] if cores else []),
        # The workflow takes a lock of its own, which a kill cannot leave behind.
        *("--nolock", "--rerun-incomplete", "--force-use-threads"),
        *extra[:cut],
        *(["--config", *options.config] if options.config else []),  # Snakemake keeps only the last
        *extra[cut:],
    ]


def _with_shipped_profiles(words: Sequence[str]) -> list[str]:
    """Make `--profile slurm` mean the shipped profile, unless a folder of that name here holds one."""
    words = list(words)
    for name in read_options(words, Path.cwd()).profiles:
        if name not in {folder.name for folder in PROFILES.iterdir()}:
            continue
        shipped = name if Path(name).is_dir() and find_profile(f"./{name}", Path.cwd()) else PROFILES / name
        if f"--profile={name}" in words:
            words[words.index(f"--profile={name}")] = f"--profile={shipped}"
        elif ("--profile", name) in (pairs := list(pairwise(words))):
            words[pairs.index(("--profile", name)) + 1] = str(shipped)
        elif not find_profile(name, Path.cwd()):  # it is SNAKEMAKE_PROFILE, and the user has none so called
            words.insert(0, f"--profile={shipped}")
    return words


def _find_writable_caches(directory: Path) -> None:
    """If the home folder is read-only, keep Snakemake's and Matplotlib's caches in the study's folder."""
    spare = str(directory.resolve() / ".snakemake" / "cache")
    if not _writable(os.environ.get("XDG_CACHE_HOME") or "~/.cache"):
        os.environ["XDG_CACHE_HOME"] = spare
    if not _writable(os.environ.get("XDG_CONFIG_HOME") or "~/.config"):
        os.environ["MPLCONFIGDIR"] = spare


def _writable(name: str) -> bool:
    try:
        (folder := Path(name).expanduser()).mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # the second, where there is no home folder
        return False
    return all(os.access(path, os.W_OK) for path in (folder, *folder.glob("snakemake")))
