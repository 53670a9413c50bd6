# Jobs to which things happen on SLURM. None does any work, so that the tests only wait for SLURM.

import os
import time
from pathlib import Path


onstart:
    # Here, or every job would load the libraries.
    from crossingtree.runner import slurm_run, snakemake_adapter

    slurm_run.start(snakemake_adapter.RunningWorkflow(workflow))


# It runs until the test lets it go, and fails if the test says so.
rule wait:
    output:
        "wait-{name}",
    resources:
        runtime=5,
        mem_mb=500,
    shell:
        "touch {wildcards.name}.began; until [ -e go ]; do sleep 0.3; done; "
        "[ ! -e {wildcards.name}.fails ]; touch {output}"


rule slow:
    output:
        "slow",
    resources:
        runtime=lambda wildcards, attempt: attempt,
        mem_mb=500,
    shell:
        "[ {resources.runtime} -gt 1 ] || sleep 600; touch {output}"


rule greedy:
    output:
        "greedy",
    resources:
        runtime=5,
        mem_mb=lambda wildcards, attempt: 400 * attempt,
    run:
        held = b"x" * 400_000_000
        time.sleep(6)
        shell("touch {output}")


rule overlong:
    output:
        "overlong",
    resources:
        runtime=30,
        mem_mb=500,
        slurm_partition="brief",
    shell:
        "touch {output}"


rule huge:
    output:
        "huge",
    resources:
        runtime=5,
        mem_mb=5_000_000,
    shell:
        "touch {output}"


# Python code that never ends, as a study's rules are run.
rule endless:
    output:
        "endless",
    resources:
        runtime=5,
        mem_mb=500,
    run:
        Path("endless.pid").write_text(str(os.getpid()))
        Path("endless.began").touch()
        time.sleep(600)
