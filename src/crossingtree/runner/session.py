"""One run of the workflow. Its first process plans it, and the processes of its jobs follow that plan."""

import json
import re
import uuid
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from crossingtree.atomic_files import write_text
from crossingtree.errors import InputError
from crossingtree.study.config.random_paths import PathSource
from crossingtree.study.config.study_file import Study, parse_study
from crossingtree.study.plan.study_plan import Plan
from crossingtree.study.store import results_folder
from crossingtree.study.store.keys import key, package_hash
from crossingtree.study.store.stored_walks import walks_key

RECORD = results_folder.RESULTS / ".run.json"
_ABOUT_EVERY_JOB = r"-[a-z]*F[a-z]*|--(forceall|delete-all-output|report|dag|rulegraph|filegraph)(=.*)?"


def lead(study: Study, *, dry: bool) -> Plan:
    """Take up the folder, choose among its stored walks, and write down the run. A dry run writes nothing."""
    chosen: dict[str, str] = {}

    def choose(source: PathSource) -> str:
        if (settings := key(source.settings)) not in chosen:
            chosen[settings] = walks_key(source, replay=True, record=not dry)
        return chosen[settings]

    if not dry:
        results_folder.claim()
    plan = Plan(study, choose)
    if not dry:
        given = {"study": study.file.model_dump(exclude_unset=True), "folder": study.folder.resolve()}
        run = {"id": uuid.uuid4().hex, "code": package_hash(), "walks": chosen}
        write_text(RECORD, json.dumps(run | given, default=str))
    return plan


def follow() -> Plan:
    run = record()
    if run["code"] != package_hash():
        raise InputError("the code or a library has changed since this run began. Run the same command again")

    def chosen(source: PathSource) -> str:
        if (settings := key(source.settings)) not in run["walks"]:
            raise InputError(f"the code of {source.name} has changed since this run began. Run it again")
        return run["walks"][settings]

    return Plan(parse_study(run["study"], Path(run["folder"])), chosen)


@cache
def record() -> dict[str, Any]:
    return json.loads(RECORD.read_bytes())


def unless_stored(plan: Plan, words: Sequence[str]) -> str:
    """The constraint on a key that leaves each stored file with no rule, as if it were a source.

    Its name vouches for it, and Snakemake would make it again for an edited rule or the date of a copy.
    A file keeps its rule if the command's `words` name either, or are about every job.
    """
    named = set(words)
    everything = any(re.fullmatch(_ABOUT_EVERY_JOB, word) for word in words)
    stored = [
        re.escape(file.split("/", 3)[3].partition("-")[2])  # from its key on
        for file, (rule, _) in plan.keyed_files.items()
        if not (everything or {file, rule} & named) and Path(file).exists()
    ]
    return f"(?!(?:{'|'.join(stored)})$)[0-9a-f]+"


def estimates(plan: Plan) -> dict[str, dict[str, float]]:
    """For the progress bar: the seconds that each missing file should take, by rule."""
    found: dict[str, dict[str, float]] = {}
    for file, (rule, cost) in plan.keyed_files.items():
        if not Path(file).exists():
            found.setdefault(rule, {})[file] = cost.seconds
    for name, experiment in plan.study.experiments.items():
        found.setdefault("run_experiment", {})[f"{results_folder.RESULTS}/experiments/{name}.csv"] = (
            experiment.seconds
        )
    return found
