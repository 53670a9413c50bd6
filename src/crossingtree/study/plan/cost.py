"""The time and the memory that a job asks a cluster for."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

# Snakemake, the libraries and numba's compiler take 500. A cluster job may hold a second Snakemake.
BASE_MEGABYTES = 900
SLACK = 4  # a cluster's core may be that much slower than the one that the estimates come from


class Cost(NamedTuple):
    """An estimate of a job's own work."""

    seconds: float = 0.0
    megabytes: float = 0.0

    def memory(self, attempt: int) -> int:
        """The megabytes to ask for."""
        return 100 * math.ceil((BASE_MEGABYTES + self.megabytes) / 100) * attempt

    def minutes(self, attempt: int) -> int:
        """The minutes to ask for, which double with each attempt."""
        return (5 + math.ceil(SLACK * self.seconds / 60)) * 2 ** (attempt - 1)


def limits(cost: Callable[[Any], Cost]) -> dict[str, Callable[..., int]]:
    """A rule's resources, from its cost as a function of its wildcards. They grow with each attempt."""
    return {
        "mem_mb": lambda wildcards, attempt: cost(wildcards).memory(attempt),
        "runtime": lambda wildcards, attempt: cost(wildcards).minutes(attempt),
    }
