# From tallies to rates, and the tidy files of the whole study.

SUM_POWER = Task(lambda w: stages(w).sum_power())


# Add up a scenario's tallies by test and level.
rule sum_power:
    input:
        lambda w: stages(w).tallies,
    output:
        "results/shards/{scenario}/power-{key}.parquet",
    log:
        "results/logs/{scenario}/power-{key}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=SUM_POWER.memory,
        runtime=SUM_POWER.minutes,
    params:
        job=SUM_POWER.command,
    shell:
        RUN


SUM_QV = Task(lambda w: stages(w).sum_qv())


# Add up a scenario's tallies by test and c.
rule sum_qv:
    input:
        lambda w: stages(w).variations,
    output:
        "results/shards/{scenario}/qv-{key}.parquet",
    log:
        "results/logs/{scenario}/qv-{key}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=SUM_QV.memory,
        runtime=SUM_QV.minutes,
    params:
        job=SUM_QV.command,
    shell:
        RUN


GATHER_CALIBRATIONS = Task(lambda w: plan.gather_calibrations())


# List every scenario's δ.
rule gather_calibrations:
    input:
        [scenario.calibration for scenario in plan.scenarios.values()],
    output:
        "results/calibration.csv",
    log:
        "results/logs/calibration.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=GATHER_CALIBRATIONS.memory,
        runtime=GATHER_CALIBRATIONS.minutes,
    params:
        job=GATHER_CALIBRATIONS.command,
    shell:
        RUN


GATHER_POWER = Task(lambda w: Job("power.csv", "study.record.gather_rates"))


# Put every scenario's rates by level in one table.
rule gather_power:
    input:
        [scenario.power for scenario in plan.scenarios.values()],
    output:
        csv="results/power.csv",
        parquet="results/power.parquet",
    log:
        "results/logs/power.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=GATHER_POWER.memory,
        runtime=GATHER_POWER.minutes,
    params:
        job=GATHER_POWER.command,
    shell:
        RUN


GATHER_QV = Task(lambda w: Job("qv.csv", "study.record.gather_rates"))


# Put every scenario's quadratic-variation rates in one table.
rule gather_qv:
    input:
        [scenario.qv for scenario in plan.with_qv.values()],
    output:
        csv="results/qv.csv",
        parquet="results/qv.parquet",
    log:
        "results/logs/qv.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=GATHER_QV.memory,
        runtime=GATHER_QV.minutes,
    params:
        job=GATHER_QV.command,
    shell:
        RUN


SUMMARISE_POWER = Task(lambda w: Job("summary.csv", "study.summary.summarise"))


# Pick each scenario's verdict, best cell and best quadratic-variation test.
rule summarise_power:
    input:
        rules.gather_power.output.csv,
        rules.gather_qv.output.csv,
    output:
        "results/summary.csv",
    log:
        "results/logs/summary.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=SUMMARISE_POWER.memory,
        runtime=SUMMARISE_POWER.minutes,
    params:
        job=SUMMARISE_POWER.command,
    shell:
        RUN


TRACE_SWEEP = Task(lambda w: plan.trace_sweep(w.sweep))


# Make a sweep's power curves, and find where they reach the target.
rule trace_sweep:
    input:
        rules.summarise_power.output,
    output:
        curves="results/sweeps/{sweep}/curves.csv",
        target="results/sweeps/{sweep}/target.csv",
    log:
        "results/logs/sweeps/{sweep}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=TRACE_SWEEP.memory,
        runtime=TRACE_SWEEP.minutes,
    params:
        job=TRACE_SWEEP.command,
    shell:
        RUN
