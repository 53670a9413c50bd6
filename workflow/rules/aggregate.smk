# From tallies to rates, and the tidy files of the whole study.

from crossingtree.study.stages import gather, summary, sums, sweeps


# Add up a scenario's tallies by test and level.
rule sum_power:
    input:
        tallies=lambda w: files(w).shards("tally"),
        calibration=lambda w: files(w).calibration,
    output:
        rates="results/shards/{scenario}/power-{key}.parquet",
    log:
        "results/logs/{scenario}/power-{key}.log",
    localrule: True
    params:
        scenario=lambda w: files(w).scenario,
    run:
        Job(rule, wildcards, log).run(
            sums.write_power, input.tallies, input.calibration, output.rates, **params
        )


# Add up a scenario's quadratic-variation tallies by test and c.
rule sum_qv:
    input:
        tallies=lambda w: files(w).shards("variation"),
    output:
        rates="results/shards/{scenario}/qv-{key}.parquet",
    log:
        "results/logs/{scenario}/qv-{key}.log",
    localrule: True
    params:
        scenario=lambda w: files(w).scenario,
    run:
        Job(rule, wildcards, log).run(sums.write_rates, input.tallies, output.rates, **params)


# Add up a scenario's tallies of regular samples by test.
rule sum_observed:
    input:
        tallies=lambda w: files(w).shards("samples"),
    output:
        rates="results/shards/{scenario}/observed-{key}.parquet",
    log:
        "results/logs/{scenario}/observed-{key}.log",
    localrule: True
    params:
        scenario=lambda w: files(w).scenario,
    run:
        Job(rule, wildcards, log).run(sums.write_rates, input.tallies, output.rates, **params)


# List every scenario's δ.
rule gather_calibrations:
    input:
        calibrations=[one.calibration for one in plan.having("power")],
        settings=SETTINGS,
    output:
        csv="results/calibration.csv",
    log:
        "results/logs/calibration.log",
    localrule: True
    params:
        designs=plan.designs,
    run:
        Job(rule, wildcards, log).run(gather.write_calibrations, input.calibrations, output.csv, **params)


# Put every scenario's rates by level in one table, and adjust them for size.
rule gather_power:
    input:
        sums=plan.sums("power"),
        settings=SETTINGS,
    output:
        csv="results/power.csv",
        parquet="results/power.parquet",
    log:
        "results/logs/power.log",
    localrule: True
    params:
        baselines=plan.baselines,
        significance=SIGNIFICANCE,
    run:
        Job(rule, wildcards, log).run(gather.write_rates, input.sums, output.csv, output.parquet, **params)


# Put every scenario's quadratic-variation rates in one table.
rule gather_qv:
    input:
        sums=plan.sums("qv"),
        settings=SETTINGS,
    output:
        csv="results/qv.csv",
        parquet="results/qv.parquet",
    log:
        "results/logs/qv.log",
    localrule: True
    params:
        baselines={},
        significance=SIGNIFICANCE,
    run:
        Job(rule, wildcards, log).run(gather.write_rates, input.sums, output.csv, output.parquet, **params)


# Put every scenario's rates as observed in one table, and adjust them for size.
rule gather_observed:
    input:
        sums=plan.sums("observed"),
        settings=SETTINGS,
    output:
        csv="results/observed.csv",
        parquet="results/observed.parquet",
    log:
        "results/logs/observed.log",
    localrule: True
    params:
        baselines=plan.baselines,
        significance=SIGNIFICANCE,
    run:
        Job(rule, wildcards, log).run(gather.write_rates, input.sums, output.csv, output.parquet, **params)


# List the counts at every significance of the grid.
rule gather_p_values:
    input:
        sums=[*plan.sums("power"), *plan.sums("observed")],
        settings=SETTINGS,
    output:
        parquet="results/p_values.parquet",
    log:
        "results/logs/p_values.log",
    localrule: True
    params:
        significance=SIGNIFICANCE,
    run:
        Job(rule, wildcards, log).run(gather.write_p_values, input.sums, output.parquet, **params)


# Pick each scenario's verdicts, and the best of each family of tests.
rule summarise_power:
    input:
        power=rules.gather_power.output.csv,
        qv=rules.gather_qv.output.csv,
        observed=rules.gather_observed.output.csv,
        settings=SETTINGS,
    output:
        csv="results/summary.csv",
    log:
        "results/logs/summary.log",
    localrule: True
    run:
        Job(rule, wildcards, log).run(
            summary.write_summary, input.power, input.qv, input.observed, output.csv
        )


# Simulate further points of one power curve, to find where it passes the target.
rule locate_target:
    input:
        lambda w: plan.curve(w).sums,
    output:
        passages="results/shards/{sweep}/target-{key}.json",
    log:
        "results/logs/sweeps/{sweep}-{key}.log",
    priority: 2
    resources:
        **limits(lambda w: plan.curve(w).cost),
    params:
        sweep=lambda w: plan.curve(w).sweep,
        curve=lambda w: plan.curve(w).scenarios,
        target=study.file.target_power,
    run:
        Job(rule, wildcards, log).run(sweeps.write_passages, input, output.passages, **params)


# Tabulate a sweep's power curves, and where they pass the target.
rule trace_sweep:
    input:
        summary=rules.summarise_power.output.csv,
        passages=lambda w: plan.passages(w.sweep),
        settings=SETTINGS,
    output:
        curves="results/sweeps/{sweep}/curves.csv",
        target="results/sweeps/{sweep}/target.csv",
        further="results/sweeps/{sweep}/further.csv",
    log:
        "results/logs/sweeps/{sweep}.log",
    localrule: True
    params:
        points=lambda w: {one.name: one.point for one in study.sweeps[w.sweep].scenarios},
    run:
        Job(rule, wildcards, log).run(sweeps.write_sweep, input.summary, input.passages, *output, **params)
