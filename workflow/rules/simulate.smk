# From a process to its walks. A file's key is a hash of the settings behind it.

from crossingtree.study.stages import simulate


# Find the δ at which the crossings fill the horizon.
rule calibrate_delta:
    output:
        calibration="results/shards/{scenario}/walks-{key}/calibration.json",
    log:
        "results/logs/{scenario}/calibrate-{key}.log",
    priority: 3
    resources:
        **limits(lambda w: files(w).calibration_cost),
    params:
        source=lambda w: files(w).scenario.source,
    run:
        Job(rule, wildcards, log).run(simulate.write_calibration, output.calibration, **params)


# Simulate one shard of walks.
rule simulate_walks:
    input:
        calibration=rules.calibrate_delta.output.calibration,
    output:
        walks="results/shards/{scenario}/walks-{key}/{start}-{stop}.parquet",
    log:
        "results/logs/{scenario}/walks-{key}-{start}-{stop}.log",
    priority: 1
    resources:
        **limits(lambda w: files(w).walks_cost(int(w.stop) - int(w.start))),
    params:
        source=lambda w: files(w).scenario.source,
    run:
        Job(rule, wildcards, log).run(simulate.write_walks, input.calibration, output.walks, **params)
