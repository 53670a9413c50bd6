# The plan of the study, and what every rule takes from it.

import re
import sys
from pathlib import Path

from crossingtree.errors import InputError
from crossingtree.report import closing_lines
from crossingtree.runner import current_run, slurm_run, stale_outputs
from crossingtree.runner.job import Job, logged_failures
from crossingtree.runner.requested_study import requested_study
from crossingtree.runner.snakemake_adapter import RunningWorkflow
from crossingtree.study.plan.cost import Cost, limits
from crossingtree.study.config.tally_kinds import QV, RATES, WALKS
from crossingtree.user_code import unwatched_modules

running = RunningWorkflow(workflow)
settings_files = stale_outputs.SettingsFiles()

try:
    if running.in_first_process:
        plan = current_run.plan_new_run(requested_study(running, config), dry=running.dry_run)
        settings_files.update(plan, dry=running.dry_run)
        keys = current_run.key_pattern(plan, running.options)
        closing_lines.recall_warnings(plan.sums_with_warnings)
        closing_lines.warn_of_unwatched(unwatched_modules())
    else:
        plan, keys = current_run.plan_recorded_run(), current_run.ANY_KEY
except (InputError, OSError) as error:
    print(f"crossingtree: {error}", file=sys.stderr)
    sys.exit(2)

study, files = plan.study, plan.files
Job.share_workers = running.in_first_process
SIGNIFICANCE = study.file.significance
# An input of every rule whose output has no key. It is rewritten when the study or the package changes.
SETTINGS = settings_files.path("study")


def one_of(names):
    """A pattern for exactly these names. With none, it matches nothing."""
    return "|".join(map(re.escape, sorted(names))) or "(?!)"


wildcard_constraints:
    scenario=one_of(plan.names),
    sweep=one_of(study.sweeps),
    experiment=one_of(study.experiments),
    dataset=one_of(study.datasets),
    key=keys,
    start=r"\d+",
    stop=r"\d+",


def planned_files():
    return [*rules.all.input, *rules.write_report.input]


def adopt_results_folder():
    """Once all the rules are read: refuse a module's prefix, and list the outputs that this study plans."""
    if list(rules.write_report.output) != ["results/report.html"]:
        sys.exit("crossingtree: as a module, this workflow takes no `prefix`. Use `workdir` or --directory")
    if running.in_first_process and not running.dry_run:
        stale_outputs.record_outputs(planned_files())


onstart:
    slurm_run.start(running)
    stale_outputs.set_aside_unplanned(planned_files(), running.has_made)
    running.show_progress(current_run.estimated_seconds(plan))


onsuccess:
    closing_lines.print_findings(plan.sums_with_warnings, Path("results/report.html"), current_run.RUN_RECORD)


onerror:
    closing_lines.print_failures([*logged_failures(), *slurm_run.failures()])
