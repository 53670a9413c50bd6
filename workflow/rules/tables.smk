# Tables, in LaTeX and Markdown.

TABULATE_SCENARIO = Task(lambda w: plan.show("tables.write_scenario", w.scenario))


# A scenario's "% of all (% of tested; # tested)" table.
rule tabulate_scenario:
    input:
        lambda w: [stages(w).power, stages(w).calibration],
    output:
        "results/tables/{scenario}.tex",
        report("results/tables/{scenario}.md", caption="../report/table.rst", category="Tables"),
    log:
        "results/logs/{scenario}/table.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=TABULATE_SCENARIO.memory,
        runtime=TABULATE_SCENARIO.minutes,
    params:
        job=TABULATE_SCENARIO.command,
    shell:
        RUN


TABULATE_SUMMARY = Task(lambda w: plan.overview("tables.write_summary"))


# The crossing tree beside quadratic variation.
rule tabulate_summary:
    input:
        rules.summarise_power.output,
    output:
        "results/tables/summary.tex",
        report("results/tables/summary.md", caption="../report/summary.rst", category="Overview"),
    log:
        "results/logs/tables/summary.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=TABULATE_SUMMARY.memory,
        runtime=TABULATE_SUMMARY.minutes,
    params:
        job=TABULATE_SUMMARY.command,
    shell:
        RUN


TABULATE_VERDICT = Task(lambda w: plan.overview("tables.write_verdict"))


# The verdict and its tests of the walk.
rule tabulate_verdict:
    input:
        rules.gather_power.output.csv,
    output:
        "results/tables/verdict.tex",
        report("results/tables/verdict.md", caption="../report/verdict.rst", category="Overview"),
    log:
        "results/logs/tables/verdict.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=TABULATE_VERDICT.memory,
        runtime=TABULATE_VERDICT.minutes,
    params:
        job=TABULATE_VERDICT.command,
    shell:
        RUN


TABULATE_SWEEP = Task(lambda w: plan.overview("tables.write_sweep"))


# Where a sweep reaches the target power.
rule tabulate_sweep:
    input:
        rules.trace_sweep.output.target,
    output:
        "results/tables/{sweep}_sweep.tex",
        report("results/tables/{sweep}_sweep.md", caption="../report/sweep.rst", category="Sweeps"),
    log:
        "results/logs/tables/{sweep}_sweep.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=TABULATE_SWEEP.memory,
        runtime=TABULATE_SWEEP.minutes,
    params:
        job=TABULATE_SWEEP.command,
    shell:
        RUN
