# The plan of the study, and what every rule takes from it.

import re
import sys
from pathlib import Path

from crossingtree.errors import InputError
from crossingtree.report import closing_lines
from crossingtree.study.cluster import session as cluster
from crossingtree.study.plan.cost import Cost, limits
from crossingtree.study.plan.study_plan import RATES
from crossingtree.runner import request, session
from crossingtree.runner.job import Job, failures
from crossingtree.study.store import unkeyed
from crossingtree.study.store.keys import package_hash, simulation_hash


def requested_study():
    own_snakefile = Path(str(workflow.current_basedir)).resolve().parents[1] / "Snakefile"
    if config and Path(workflow.main_snakefile).resolve() != own_snakefile:
        return request.from_module(config)
    given = workflow.config_settings
    return request.from_command(given.config, given.configfiles, sys.argv[1:])


try:
    if workflow.is_main_process:
        plan = session.lead(requested_study(), dry=workflow.output_settings.dryrun)
    else:
        plan = session.follow()
except (InputError, OSError) as error:
    print(f"crossingtree: {error}", file=sys.stderr)
    sys.exit(2)

study, files = plan.study, plan.files
Job.share_workers = workflow.is_main_process
SIGNIFICANCE = study.file.significance
# Snakemake sees no edit to an imported module. A rule whose output has no key takes this as a parameter.
CODE = package_hash()


def one_of(names):
    return "|".join(map(re.escape, sorted(names))) or "(?!)"


wildcard_constraints:
    scenario=one_of(plan.names),
    sweep=one_of(study.sweeps),
    experiment=one_of(study.experiments),
    dataset=one_of(study.datasets),
    key=session.unless_stored(plan, sys.argv) if workflow.is_main_process else "[0-9a-f]+",
    start=r"\d+",
    stop=r"\d+",
    used=r"\d+",


def shard_limits(kind):
    return limits(lambda w: files(w).cost(kind, int(w.stop) - int(w.start)))


def planned_files():
    return [*rules.all.input, *rules.write_report.input]


def take_up_results():
    if list(rules.write_report.output) != ["results/report.html"]:
        sys.exit("crossingtree: as a module, this workflow takes no `prefix`. Use `workdir` or --directory")
    if workflow.is_main_process and not workflow.output_settings.dryrun:
        unkeyed.set_aside_unrecorded(planned_files())


onstart:
    cluster.begin(workflow)
    unkeyed.set_aside_unplanned(planned_files())
    logger.info("Running the study.", extra={"estimates": session.estimates(plan)})


onsuccess:
    closing_lines.print_findings(plan.power_sums, Path("results/report.html"), session.RECORD)


onerror:
    closing_lines.print_failures([*failures(), *cluster.failures()])
