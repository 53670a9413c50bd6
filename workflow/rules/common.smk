# The plan of the study, and what every rule takes from it.

import re
import shlex
import sys

from crossingtree.errors import InputError
from crossingtree.study import folder, launch
from crossingtree.study.spec.config import load_study
from crossingtree.study.jobs import Job
from crossingtree.study.plan import Plan

try:
    # The file is read here and not by Snakemake, whose reader takes 1e-5 for text and allows duplicate keys.
    overrides = {key: value for key, value in workflow.config_settings.config.items() if key != "study"}
    study = load_study(launch.study_file(config, workflow.config_settings.configfiles), overrides)
    if workflow.is_main_process and not workflow.output_settings.dryrun:
        folder.claim()
    plan = Plan(study)
except InputError as error:
    sys.exit(f"crossingtree: {error}")

# While it has a rate limit, Snakemake polls once a second for every job that has ever ended, which can take
# half a core. Its default limit, 100 jobs a second, never binds here.
limit = workflow.scheduling_settings and workflow.scheduling_settings.max_jobs_per_timespan
if limit and limit.max_jobs >= 100 * limit.timespan:
    workflow.scheduling_settings.max_jobs_per_timespan = None

ENVIRONMENT = str(launch.WORKFLOW / "envs" / "environment.yaml")
# Jobs use the Python that runs Snakemake. Its path stays out of the rules, or moving it would rerun them.
shell.prefix(f"PYTHON={shlex.quote(sys.executable)}; ")
RUN = '"$PYTHON" -P -m crossingtree.job {params.job:q} --inputs {input:q} --outputs {output:q} --log {log:q}'


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    scenario=one_of({*plan.scenarios, *(s.name for e in study.experiments.values() for s in e.scenarios)}),
    sweep=one_of(study.sweeps),
    experiment=one_of(study.experiments),
    dataset=one_of(study.datasets),
    key="[0-9a-f]+",
    start=r"\d+",
    stop=r"\d+",
    used=r"\d+",


def stages(wildcards):
    """The scenario that a file belongs to: by the key in its name, or else by the scenario's own name."""
    return plan.stages(wildcards.key) if wildcards.get("key") else plan.scenarios[wildcards.scenario]


def paths(wildcards):
    return int(wildcards.start), int(wildcards.stop)


class Task:
    """A rule's job as the three functions that the rule needs. `job` makes it from the wildcards."""

    def __init__(self, job):
        self.command = lambda wildcards: job(wildcards).command
        self.memory = lambda wildcards, attempt: job(wildcards).memory(attempt)
        self.minutes = lambda wildcards, attempt: job(wildcards).minutes(attempt)
