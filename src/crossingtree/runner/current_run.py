"""The plan of one run. Its first process makes and records the plan, and a job's process reads it back."""

import json
import os
import re
import sys
import uuid
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from crossingtree.atomic_files import write_text
from crossingtree.errors import InputError
from crossingtree.study.config.random_paths import PathSource
from crossingtree.study.config.study_file import Study, parse_study
from crossingtree.study.plan.study_plan import Plan
from crossingtree.study.store.keys import key, package_hash
from crossingtree.study.store.results_folder import RESULTS, lock_and_clean
from crossingtree.study.store.shards import has_only_first_verdict
from crossingtree.study.store.stored_walks import walks_key

if TYPE_CHECKING:  # a worker imports this file, and has no use for Snakemake
    from crossingtree.runner.snakemake_adapter import Options

RUN_RECORD = RESULTS / ".run.json"
ANY_KEY = "[0-9a-f]+"
# The verbs that begin the names of the rules with a key. A later one reads what an earlier one wrote.
_STAGES = ("calibrate", "simulate", "tally", "sum", "locate")
_NEW_VERDICT = (
    "crossingtree: these results are from before version 0.3, whose verdict is new. The stored walks are "
    "kept, and the paths are tested again, once. The rows of verdict, persistence and portmanteau "
    "change, nonlinear and t_test gain rows, and the other tests keep their counts."
)


@dataclass(frozen=True)
class RunRecord:
    """What a job's process needs in order to make the same plan as the first process."""

    id: str
    code: str  # the hash of the package
    walks: Mapping[str, str]  # the key of the chosen walks, by the key of their settings
    study: Mapping[str, object]  # the study file, with the overrides applied
    folder: str  # where the study file's paths start


def plan_new_run(study: Study, *, dry: bool) -> Plan:
    """Lock the results folder, choose among its stored walks and record the run. A dry run writes nothing."""
    chosen: dict[str, str] = {}

    def choose(source: PathSource) -> str:
        if (settings := key(source.settings)) not in chosen:
            chosen[settings] = walks_key(source, replay=True, record=not dry)
        return chosen[settings]

    if not dry:
        lock_and_clean()
    plan = Plan(study, choose)
    if any(has_only_first_verdict(name) for name in plan.scenarios):
        print(_NEW_VERDICT, file=sys.stderr)
    if not dry:
        given = study.file.model_dump(exclude_unset=True)
        record = RunRecord(uuid.uuid4().hex, package_hash(), chosen, given, str(study.folder.resolve()))
        write_text(RUN_RECORD, json.dumps(asdict(record), default=str))
    return plan


def plan_recorded_run() -> Plan:
    """The plan of the run that started this process. It is refused if any code has been edited since."""
    record = run_record()
    if record.code != package_hash():
        raise InputError("the code or a library has changed since this run began. Run the same command again")

    def chosen(source: PathSource) -> str:
        if (settings := key(source.settings)) not in record.walks:
            raise InputError(f"the code of {source.name} has changed since this run began. Run it again")
        return record.walks[settings]

    return Plan(parse_study(record.study, Path(record.folder)), chosen)


@cache
def run_record() -> RunRecord:
    return RunRecord(**json.loads(RUN_RECORD.read_bytes()))


def key_pattern(plan: Plan, options: "Options") -> str:
    """A regular expression for the wildcard `key`, under which no rule matches a file that is already stored.

    The key shows that such a file is right, but Snakemake would make it again for an edited rule or the date
    of a copy. A stored file keeps its rule if the command names either, or forces an earlier stage.
    """
    if options.about_every_job:
        return ANY_KEY
    rules = {file: rule for file, (rule, _) in plan.keyed_files.items()}
    forced = _named_files(rules, options.forced)
    named = forced | _named_files(rules, options.named)
    first_forced = min((_stage(rules[file]) for file in forced), default=len(_STAGES))
    stored = [
        re.escape(file.split("/", 3)[3].partition("-")[2])  # what follows "results/shards/ou/walks-"
        for file, rule in rules.items()
        if file not in named and _stage(rule) <= first_forced and Path(file).exists()
    ]
    return f"(?!(?:{'|'.join(stored)})$){ANY_KEY}"


def _stage(rule: str) -> int:
    return _STAGES.index(rule.partition("_")[0])


def _named_files(rules: Mapping[str, str], names: Collection[str]) -> set[str]:
    """The files that are named by their path or their rule, to which a module may have added a prefix."""
    paths = {os.path.relpath(name) for name in names}
    named_rules = {
        rule for rule in set(rules.values()) if any(rule in name for name in names if "/" not in name)
    }
    return {file for file, rule in rules.items() if file in paths or rule in named_rules}


def estimated_seconds(plan: Plan) -> dict[str, dict[str, float]]:
    """For the progress bar: the time that each missing file should take, by rule and then by file."""
    found: dict[str, dict[str, float]] = {}
    for file, (rule, cost) in plan.keyed_files.items():
        if not Path(file).exists():
            found.setdefault(rule, {})[file] = cost.seconds
    for name, experiment in plan.study.experiments.items():
        found.setdefault("run_experiment", {})[f"{RESULTS}/experiments/{name}.csv"] = experiment.seconds
    return found
