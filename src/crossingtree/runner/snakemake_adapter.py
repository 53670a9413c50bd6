"""All that this package knows of Snakemake's Python side: its command line, and its `workflow` object."""

import argparse
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from snakemake import cli
from snakemake.exceptions import print_exception
from snakemake.io import IOFile
from snakemake.logging import logger
from snakemake.profiles import ProfileConfigFileParser

# Snakemake's options that act on every job, even one whose output is up to date.
_ABOUT_EVERY_JOB = (
    *("forceall", "delete_all_output", "archive", "summary", "detailed_summary"),
    *("dag", "rulegraph", "filegraph", "d3dag", "report", "reporter"),
)


@dataclass(frozen=True)
class Options:
    """What a Snakemake command and its profiles ask for."""

    profiles: tuple[str, ...]  # as given to `--profile`, or else in SNAKEMAKE_PROFILE
    missing_profiles: tuple[str, ...]  # those that were not found, and so not read
    config: tuple[str, ...]  # the KEY=VALUE of every `--config`, though Snakemake keeps only the last
    config_files: tuple[Path, ...]  # likewise, of every `--configfile`
    profile_config: Mapping[str, Path]  # the keys under `config` in the profiles, each with its file
    has_logger: bool
    local_jobs: int | None  # `--jobs`, where it stands for `--cores`
    forced: frozenset[str]  # the rules and files to run again
    named: frozenset[str]  # those that it asks for in any other way, as targets or in `--until`
    about_every_job: bool
    slurm_flags: tuple[str, ...]  # the options of Snakemake's SLURM plugin that it sets


def read_options(words: Sequence[str], folder: Path) -> Options:
    """Parse the words that follow `snakemake` in a command given in `folder`, with Snakemake's own parser."""
    parser = argparse.ArgumentParser(
        "snakemake", parents=[cli.get_argument_parser()], conflict_handler="resolve", add_help=False
    )
    parser.add_argument("--config", "-C", nargs="*", action="extend", default=[])
    parser.add_argument("--configfile", "--configfiles", nargs="+", action="extend", default=[], type=Path)
    typed = parser.parse_args(words)

    profiles = typed.profile or [name for name in [os.environ.get("SNAKEMAKE_PROFILE")] if name]
    files = {name: find_profile(name, folder) for name in profiles if name != "none"}
    found = [file for file in (*files.values(), _workflow_profile(typed, folder)) if file]
    # A profile's options go after the words, where a `--` would turn them into targets.
    before_dashes = list(words)[: words.index("--")] if "--" in words else list(words)
    with_profiles = cli.get_argument_parser(list(map(str, found)))
    merged = with_profiles.parse_args(before_dashes)
    targets = {*typed.targets, *merged.targets}
    return Options(
        profiles=tuple(profiles),
        missing_profiles=tuple(name for name, file in files.items() if not file),
        config=tuple(typed.config),
        config_files=tuple(typed.configfile),
        profile_config={key: file for file in found for key in _config_keys(file)},
        has_logger=bool(merged.logger),
        local_jobs=merged.jobs if not merged.cores and merged.executor in (None, "local") else None,
        forced=frozenset({*merged.forcerun, *(targets if merged.force else ())}),
        named=frozenset({*targets, *merged.until, *merged.omit_from, *merged.prioritize}),
        about_every_job=any(getattr(merged, option) for option in _ABOUT_EVERY_JOB),
        slurm_flags=tuple(
            f"--{option.replace('_', '-')}"
            for option, value in vars(merged).items()
            if option.startswith("slurm_") and value != with_profiles.get_default(option)
        ),
    )


def find_profile(name: str, folder: Path) -> Path | None:
    """The file of the profile that Snakemake would take for this name, in a command given in `folder`."""
    found = cli.get_profile_dir(str(folder / name)) or cli.get_profile_dir(name)
    return found[1].absolute() if found else None


def _workflow_profile(typed: argparse.Namespace, folder: Path) -> Path | None:
    """The profile that Snakemake reads unasked from `profiles/default`, or that of `--workflow-profile`."""
    name = typed.workflow_profile or "default"
    beside_snakefile = (folder / (typed.snakefile or "workflow/Snakefile")).parent
    places = (folder / name, folder / "profiles" / name, beside_snakefile / "profiles" / name)
    existing = [place for place in places if place.exists() and name != "none"]
    return find_profile(str(existing[0]), folder) if existing else None


def _config_keys(profile: Path) -> list[str]:
    with profile.open() as stream:
        entries = ProfileConfigFileParser().parse(stream).get("config", [])
    return [str(entry).partition("=")[0] for entry in ([entries] if isinstance(entries, str) else entries)]


def run_snakemake(words: Sequence[str]) -> None:
    """Be the command `snakemake WORDS`, and end this process with its status."""
    sys.argv = ["snakemake", *words]
    try:
        parser, arguments = cli.parse_args(words)
        _lift_default_job_rate(arguments)
        succeeded = cli.args_to_api(arguments, parser)
    except Exception as error:
        print_exception(error)
        succeeded = False
    sys.exit(0 if succeeded else 1)


def _lift_default_job_rate(arguments: argparse.Namespace) -> None:
    """For jobs on this machine, drop the default limit of 100 a second, which no flag can turn off.

    Under a limit each pass of the scheduler sets a timer for another. So every finished job adds a pass a
    second for the rest of the run, which is a tenth of the paper's study.
    """
    limit = arguments.max_jobs_per_timespan
    if arguments.executor in (None, "local") and (limit.max_jobs, limit.timespan) == (100, 1):
        arguments.max_jobs_per_timespan = None


class RunningWorkflow:
    """The settings and the jobs of the `workflow` object that Snakemake gives a Snakefile."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow

    @property
    def in_first_process(self) -> bool:
        """False in a Snakemake that another has started to run one job."""
        return self._workflow.is_main_process

    @property
    def dry_run(self) -> bool:
        return self._workflow.output_settings.dryrun

    @property
    def main_snakefile(self) -> Path:
        return Path(self._workflow.main_snakefile).resolve()

    @property
    def current_folder(self) -> Path:
        """The folder of the file of rules that Snakemake is reading."""
        return Path(str(self._workflow.current_basedir)).resolve()

    @property
    def config(self) -> Sequence[str]:
        """The KEY=VALUE entries that Snakemake kept of `--config`, or else of a profile's `config`."""
        return self._workflow.config_settings.config_args or ()

    @property
    def config_files(self) -> Sequence[Path]:
        return self._workflow.config_settings.configfiles

    @cached_property
    def options(self) -> Options:
        """The command's options, parsed again for what the settings objects cannot tell a Snakefile.

        They keep no trace of a displaced `--config`, and `dag_settings` is None until the Snakefile is read.
        """
        is_command = "snakemake" in Path(sys.argv[0]).parts[-2:]  # and not a program that uses its API
        # `--directory` has moved this process, but a profile's path starts where the command was given.
        folder = Path(os.environ.get("PWD", "") if self._workflow.overwrite_workdir else "").absolute()
        return read_options(sys.argv[1:] if is_command else [], folder)

    def warn(self, text: str) -> None:
        logger.warning(text)

    def show_progress(self, estimates: Mapping[str, Mapping[str, float]]) -> None:
        """Give the logger plugin the seconds that each output should take, by rule."""
        logger.info("Running the study.", extra={"estimates": estimates})

    # What follows is known only from `onstart` on.

    def has_made(self, file: Path) -> bool:
        """Whether Snakemake has a record of a job that wrote this file."""
        return self._workflow.persistence.metadata(IOFile(str(file))) is not None

    @property
    def submit_command(self) -> str:
        """The submit command of the generic cluster executor; empty under any other."""
        return str(getattr(self._workflow.executor_settings, "submit_cmd", ""))

    @property
    def seconds_between_checks(self) -> float:
        return self._workflow.remote_execution_settings.seconds_between_status_checks

    def cluster_resources(self) -> list[Mapping[str, int | float | str]]:
        """The resources of one job of each rule that is to run on the cluster."""
        jobs = {job.rule.name: job for job in self._workflow.dag.needrun_jobs() if not job.is_local}
        return [dict(job.resources.items()) for job in jobs.values()]
