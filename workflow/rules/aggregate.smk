# From tallies to rates, and the tidy files of the whole study.

from crossingtree.study.config.tally_kinds import OBSERVATIONS, RATES, WALKS
from crossingtree.study.stages import gather, power_curves, summary, sums


wildcard_constraints:
    rates="|".join(RATES),


# Add up a scenario's tallies of one kind into rates.
rule sum_tallies:
    input:
        tallies=lambda w: list(files(w).tally_shards(RATES[w.rates])),
        calibration=lambda w: [files(w).calibration] if RATES[w.rates] == WALKS else [],
    output:
        rates="results/shards/{scenario}/{rates}-{key}.parquet",
    log:
        "results/logs/{scenario}/{rates}-{key}.log",
    localrule: True
    params:
        scenario=lambda w: files(w).scenario,
        kind=lambda w: RATES[w.rates],
    run:
        Job(rule, wildcards, log).run(
            sums.write_sum, input.tallies, input.calibration, output.rates, **params
        )


# List every scenario's δ.
rule gather_calibrations:
    input:
        calibrations=[one.calibration for one in plan.having(WALKS)],
        settings=SETTINGS,
    output:
        csv="results/calibration.csv",
    log:
        "results/logs/calibration.log",
    localrule: True
    params:
        sources=[one.scenario.source for one in plan.having(WALKS)],
    run:
        Job(rule, wildcards, log).run(gather.write_calibrations, input.calibrations, output.csv, **params)


# Put every scenario's rates of one kind in one table, and adjust them for size.
rule gather_rates:
    input:
        sums=lambda w: plan.sums(RATES[w.rates]),
        settings=SETTINGS,
    output:
        csv="results/{rates}.csv",
        parquet="results/{rates}.parquet",
    log:
        "results/logs/{rates}.log",
    localrule: True
    params:
        baselines=plan.baselines,
        significance=SIGNIFICANCE,
    run:
        Job(rule, wildcards, log).run(gather.write_rates, input.sums, output.csv, output.parquet, **params)


# List the counts at every significance that is tallied.
rule gather_p_values:
    input:
        sums=[*plan.sums(WALKS), *plan.sums(OBSERVATIONS)],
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
        power="results/power.csv",
        qv="results/qv.csv",
        observed="results/observed.csv",
        settings=SETTINGS,
    output:
        csv="results/summary.csv",
    log:
        "results/logs/summary.log",
    localrule: True
    params:
        nulls=lambda w: views.nulls,
        significance=SIGNIFICANCE,
        user_tests=lambda w: list(study.file.tests),
    run:
        Job(rule, wildcards, log).run(
            summary.write_summary, input.power, input.qv, input.observed, output.csv, **params
        )


# Simulate further points of one power curve, to find where it passes the target.
rule locate_target:
    input:
        lambda w: plan.curve(w).sums,
    output:
        targets="results/shards/{sweep}/target-{key}.json",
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
        Job(rule, wildcards, log).run(power_curves.write_targets, input, output.targets, **params)


# Tabulate a sweep's power curves, and where they pass the target.
rule trace_sweep:
    input:
        summary=rules.summarise_power.output.csv,
        targets=lambda w: plan.targets(w.sweep),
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
        Job(rule, wildcards, log).run(
            power_curves.write_sweep, input.summary, input.targets, *output, **params
        )
