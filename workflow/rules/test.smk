# From paths to tallies of rejections.

TALLY_TESTS = Task(lambda w: stages(w).tally(*paths(w)))


# Build the trees of one shard, and run every test at every level.
rule tally_tests:
    input:
        lambda w: stages(w).walks_between(*paths(w)),
    output:
        "results/shards/{scenario}/tally-{key}/{start}-{stop}-{used}.parquet",
    log:
        "results/logs/{scenario}/tally-{key}-{start}-{stop}-{used}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=TALLY_TESTS.memory,
        runtime=TALLY_TESTS.minutes,
    params:
        job=TALLY_TESTS.command,
    shell:
        RUN


TALLY_VARIATION = Task(lambda w: stages(w).vary(*paths(w)))


# Draw one shard of regular samples, and run the quadratic-variation tests at every c.
rule tally_variation:
    output:
        "results/shards/{scenario}/variation-{key}/{start}-{stop}.parquet",
    log:
        "results/logs/{scenario}/variation-{key}-{start}-{stop}.log",
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=TALLY_VARIATION.memory,
        runtime=TALLY_VARIATION.minutes,
    params:
        job=TALLY_VARIATION.command,
    shell:
        RUN
