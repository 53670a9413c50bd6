"""From a job's resources to the options of sbatch. The resources are named as in Snakemake's SLURM plugin."""

import argparse
import os
import shlex
from collections.abc import Mapping
from typing import NoReturn

from crossingtree.errors import InputError

Resources = Mapping[str, int | float | str]

_FLAGS = {
    "slurm_account": "--account",
    "slurm_partition": "--partition",
    "cluster": "--clusters",
    "clusters": "--clusters",
    "slurm_cluster": "--clusters",
    "qos": "--qos",
    "constraint": "--constraint",
    "gres": "--gres",
    "cpus_per_task": "--cpus-per-task",
}
# The plugin's other resources, which have no option here.
NOT_PASSED = ("nodes", "tasks", "tasks_per_node", "mpi", "gpu", "gpu_model", "cpus_per_gpu", "tasks_per_gpu")
# The run finds its jobs and their output by the first two, so it gives its own. It cannot follow the others.
_REPLACED, _REFUSED = (("--job-name", "-J"), ("--output", "-o")), (("--array", "-a"), ("--wrap",))
MEMORY_ADVICE = (
    "If the site forbids that option, give `--default-resources slurm_memory=none` to leave it out, "
    "or `slurm_memory=per_cpu` for --mem-per-cpu, or `slurm_memory=per_node` for --mem"
)


def resource_options(resources: Resources) -> list[str]:
    """The options for a job's minutes, its megabytes and its place. Of two alike, sbatch takes the later."""
    minutes = [f"--time={resources['runtime']}"] if "runtime" in resources else []
    return [*minutes, *memory_options(resources), *place_options(resources)]


def memory_options(resources: Resources) -> list[str]:
    """--mem, --mem-per-cpu or nothing, as the resource `slurm_memory` says."""
    per_cpu = resources.get("mem_mb_per_cpu")
    how = resources.get("slurm_memory") or ("per_cpu" if per_cpu else "per_node")
    if how not in ("per_node", "per_cpu", "none"):
        raise InputError(f"slurm_memory must be per_node, per_cpu or none, not {how!r}")
    megabytes = per_cpu or resources.get("mem_mb")
    if how == "none" or megabytes is None or _given(resources).mem:  # sbatch refuses two kinds together
        return []
    return [f"--mem-per-cpu={megabytes}" if how == "per_cpu" else f"--mem={megabytes}"]


def place_options(resources: Resources) -> list[str]:
    """The options that say where a job runs and who pays, and then the user's `slurm_extra`."""
    options = [f"{flag}={resources[name]}" for name, flag in _FLAGS.items() if resources.get(name)]
    try:
        return [*options, *shlex.split(str(resources.get("slurm_extra") or ""))]
    except ValueError as error:
        raise InputError(f"slurm_extra cannot be split into options: {error}") from None


def requested_clusters(resources: Resources) -> list[str]:
    """The names of the clusters to which the job may go. Empty if that is left to sbatch."""
    names = _given(resources).clusters or os.environ.get("SBATCH_CLUSTERS", "")
    return [name for name in names.split(",") if name not in ("", "all")]


def users_comment(resources: Resources) -> str:
    return _given(resources).comment


def replaced_options(resources: Resources) -> list[str]:
    """The user's options that the run replaces with its own. Raises InputError for one that it cannot."""
    given = vars(_given(resources))
    for flag, *_ in _REFUSED:
        if given[flag] is not None:
            raise InputError(f"slurm_extra cannot hold {flag}: the run could not follow such jobs")
    return [flag for flag, *_ in _REPLACED if given[flag] is not None]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"slurm_extra: {message}")


def _given(resources: Resources) -> argparse.Namespace:
    """The user's values of the options that matter here, however they are spelt."""
    parser = _Parser(add_help=False)
    parser.add_argument("--clusters", "-M")
    parser.add_argument("--comment", default="")
    parser.add_argument("--mem", "--mem-per-cpu", "--mem-per-gpu")
    for flags in (*_REPLACED, *_REFUSED):
        parser.add_argument(*flags, dest=flags[0])
    return parser.parse_known_args(place_options(resources))[0]
