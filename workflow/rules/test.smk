# From paths to tallies of rejections.

from crossingtree.study.stages import observed, tally, variation


# Build the trees of one shard, and run every test at every level.
rule tally_tests:
    input:
        walks=lambda w: f"{files(w).name('walks')}/{w.start}-{w.stop}.parquet",
    output:
        tally="results/shards/{scenario}/tally-{key}/{start}-{stop}-{used}.parquet",
    log:
        "results/logs/{scenario}/tally-{key}-{start}-{stop}-{used}.log",
    resources:
        **shard_limits("tally"),
    params:
        tests=lambda w: files(w).scenario.walk_tests,
    run:
        Job(rule, wildcards, log).run(tally.write_tally, input.walks, output.tally, **params)


# Draw one shard of regular samples, and run the quadratic-variation tests at every c.
rule tally_variation:
    output:
        tally="results/shards/{scenario}/variation-{key}/{start}-{stop}.parquet",
    log:
        "results/logs/{scenario}/variation-{key}-{start}-{stop}.log",
    priority: 1
    resources:
        **shard_limits("variation"),
    params:
        source=lambda w: files(w).scenario.source,
        tests=lambda w: files(w).scenario.qv_tests,
    run:
        Job(rule, wildcards, log).run(variation.write_tally, output.tally, **params)


# Draw the same samples, and run the verdict, its rivals and the user's tests on them.
rule tally_observed:
    output:
        tally="results/shards/{scenario}/samples-{key}/{start}-{stop}.parquet",
    log:
        "results/logs/{scenario}/samples-{key}-{start}-{stop}.log",
    priority: 1
    resources:
        **shard_limits("samples"),
    params:
        source=lambda w: files(w).scenario.source,
        tests=lambda w: files(w).scenario.observed_tests,
    run:
        Job(rule, wildcards, log).run(observed.write_tally, output.tally, **params)
