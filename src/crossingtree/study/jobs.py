"""What the workflow needs to know about one job: its command, and the time and memory to ask for."""

import hashlib
import json
import math
from dataclasses import dataclass, field
from typing import Any

from crossingtree.study.fingerprint import fingerprint

# The libraries and numba's compiler take 300. A SLURM job also holds two Snakemake processes of 220 each.
BASE_MEGABYTES = 900
SLACK = 4  # a cluster's core may be that much slower than the one that the estimates come from


@dataclass(frozen=True)
class Job:
    title: str  # what a failure is reported as
    function: str  # module.name under crossingtree, called as name(inputs, outputs, **settings)
    settings: dict[str, Any] = field(default_factory=dict)
    also: tuple[str, ...] = ()  # modules that it loads by name
    seconds: float = 0.0
    megabytes: float = 0.0

    @property
    def modules(self) -> tuple[str, ...]:
        return (self.function.rsplit(".", 1)[0], *self.also)

    @property
    def command(self) -> str:
        """The argument of `crossingtree.job`. Snakemake reruns a job when this changes."""
        about = {"title": self.title, "function": self.function, "settings": self.settings}
        return json.dumps(about | {"modules": self.modules, "code": fingerprint(*self.modules)})

    def key(self, *upstream: str) -> str:
        """Names the job's output by all that it depends on, so that a stale file is never taken for it."""
        about = [self.function, self.settings, fingerprint(*self.modules), upstream]
        return hashlib.sha256(json.dumps(about, sort_keys=True).encode()).hexdigest()[:12]

    def memory(self, attempt: int) -> int:
        """In megabytes."""
        return 100 * math.ceil((BASE_MEGABYTES + self.megabytes) / 100) * attempt

    def minutes(self, attempt: int) -> int:
        return (5 + math.ceil(SLACK * self.seconds / 60)) * 2 ** (attempt - 1)
