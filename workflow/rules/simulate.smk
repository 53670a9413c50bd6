# From a process to its walks. A file's key is a hash of all that it depends on, code included.
# No input is `ancient`: when Snakemake redoes such a file, it overlooks all later jobs and reports success.

CALIBRATE_DELTA = Task(lambda w: stages(w).calibrate())


# Find the δ at which the crossings fill the horizon.
rule calibrate_delta:
    output:
        "results/shards/{scenario}/walks-{key}/calibration.json",
    log:
        "results/logs/{scenario}/calibrate-{key}.log",
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=CALIBRATE_DELTA.memory,
        runtime=CALIBRATE_DELTA.minutes,
    params:
        job=CALIBRATE_DELTA.command,
    shell:
        RUN


SIMULATE_WALKS = Task(lambda w: stages(w).simulate(*paths(w)))


# Simulate one shard of walks.
rule simulate_walks:
    input:
        rules.calibrate_delta.output,
    output:
        "results/shards/{scenario}/walks-{key}/{start}-{stop}.parquet",
    log:
        "results/logs/{scenario}/walks-{key}-{start}-{stop}.log",
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=SIMULATE_WALKS.memory,
        runtime=SIMULATE_WALKS.minutes,
    params:
        job=SIMULATE_WALKS.command,
    shell:
        RUN
