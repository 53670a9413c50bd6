"""Finding the study that Snakemake was asked to run. An override is applied or refused, never ignored."""

import json
import os
from collections.abc import Mapping
from pathlib import Path

from crossingtree.errors import InputError
from crossingtree.runner.launch import PAPER_STUDY, REQUEST
from crossingtree.runner.snakemake_adapter import RunningWorkflow
from crossingtree.study.config.study_file import Study, load_study, parse_study
from crossingtree.study.config.yaml_file import parse_yaml

_SECTIONS = {"scenarios", "experiments", "datasets"}


def requested_study(workflow: RunningWorkflow, config: Mapping[str, object]) -> Study:
    """The study of the command, or of the workflow that uses this one as a module.

    `config` is the Snakefile's variable of that name. Call this while Snakemake reads `common.smk`.
    """
    for name in workflow.options.missing_profiles:
        workflow.warn(
            f"crossingtree: the profile {name} cannot be found from {Path.cwd()}, so any `forceall` or "
            "`forcerun` in it misses the stored shards, and its `config` is not checked. Give its full path"
        )
    is_module = workflow.main_snakefile != workflow.current_folder.parents[1] / "Snakefile"
    return _of_module(config) if config and is_module else _of_command(workflow, config)


def _of_module(config: Mapping[str, object]) -> Study:
    """A module's config is a whole study, or changes to its `study` file, or changes to the paper's."""
    changes = {key: value for key, value in config.items() if key != "study"}
    if "study" not in config and _SECTIONS & changes.keys():
        return parse_study(changes)
    return load_study(Path(str(config.get("study", PAPER_STUDY))), changes)


def _of_command(workflow: RunningWorkflow, config: Mapping[str, object]) -> Study:
    """Read the file and the overrides again: Snakemake takes 1e-5, `false` and nested values for text."""
    entries = dict(entry.partition("=")[::2] for entry in workflow.config)
    _refuse_displaced(workflow, set(entries))
    launched: dict[str, str] = json.loads(os.environ.get(REQUEST, "{}"))
    files = [
        *(workflow.options.config_files[:-1]),
        *workflow.config_files[-1:],
        *([config["study"]] if "study" in entries else []),
        *([launched["study"]] if "study" in launched else []),
    ]
    if len(files) > 1 or len(workflow.config_files) > 1:
        raise InputError(
            "a study has one file, and more were given. Change its keys with `--config KEY=VALUE`"
        )
    if "max_paths" in entries and "max_paths" in launched:
        raise InputError("`--paths` sets max_paths, which `--config` sets too. Give one of them")
    changes = {key: parse_yaml(text.encode()) for key, text in entries.items() if key != "study"}
    changes |= {key: text for key, text in launched.items() if key != "study"}
    return load_study(Path(str(files[0])) if files else PAPER_STUDY, changes)


def _refuse_displaced(workflow: RunningWorkflow, kept: set[str]) -> None:
    """Raise `InputError` if a key of `--config` or of a profile would be lost.

    Snakemake keeps only the last `--config`, and a profile's `config` counts as an earlier one.
    """
    for key, profile in workflow.options.profile_config.items():
        if key not in kept:
            raise InputError(
                f"`--config` would displace {key}, which {profile} sets. Repeat it after `--config`"
            )
    for key in (entry.partition("=")[0] for entry in workflow.options.config):
        if key not in kept:
            raise InputError(
                f"only the last `--config` would count, and {key} be lost. Give all the keys after one"
            )
