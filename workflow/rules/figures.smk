# Figures, in PDF and PNG.

PLOT_LEVELS = Task(lambda w: plan.show("scenario_figures.draw_levels", w.scenario))


# A scenario's rejection by level.
rule plot_levels:
    input:
        lambda w: stages(w).power,
    output:
        "results/figures/{scenario}_levels.pdf",
        report(
            "results/figures/{scenario}_levels.png",
            caption="../report/levels.rst",
            category="Rejection by level",
        ),
    log:
        "results/logs/{scenario}/plot-levels.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=PLOT_LEVELS.memory,
        runtime=PLOT_LEVELS.minutes,
    params:
        job=PLOT_LEVELS.command,
    shell:
        RUN


PLOT_QV = Task(lambda w: plan.show("scenario_figures.draw_qv", w.scenario))


# A scenario's rejection by c.
rule plot_qv:
    input:
        lambda w: [stages(w).power, stages(w).qv],
    output:
        "results/figures/{scenario}_qv.pdf",
        report(
            "results/figures/{scenario}_qv.png", caption="../report/qv.rst", category="Quadratic variation"
        ),
    log:
        "results/logs/{scenario}/plot-qv.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=PLOT_QV.memory,
        runtime=PLOT_QV.minutes,
    params:
        job=PLOT_QV.command,
    shell:
        RUN


PLOT_SUMMARY = Task(lambda w: plan.overview("overview_figures.draw_summary"))


# The crossing tree beside quadratic variation.
rule plot_summary:
    input:
        rules.summarise_power.output,
    output:
        "results/figures/summary.pdf",
        report("results/figures/summary.png", caption="../report/summary.rst", category="Overview"),
    log:
        "results/logs/figures/summary.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=PLOT_SUMMARY.memory,
        runtime=PLOT_SUMMARY.minutes,
    params:
        job=PLOT_SUMMARY.command,
    shell:
        RUN


PLOT_VERDICT = Task(lambda w: plan.overview("overview_figures.draw_verdict"))


# The verdict and its tests of the walk.
rule plot_verdict:
    input:
        rules.gather_power.output.csv,
    output:
        "results/figures/verdict.pdf",
        report("results/figures/verdict.png", caption="../report/verdict.rst", category="Overview"),
    log:
        "results/logs/figures/verdict.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=PLOT_VERDICT.memory,
        runtime=PLOT_VERDICT.minutes,
    params:
        job=PLOT_VERDICT.command,
    shell:
        RUN


PLOT_SWEEP = Task(lambda w: plan.overview("overview_figures.draw_sweep"))


# A sweep's power curves.
rule plot_sweep:
    input:
        rules.trace_sweep.output,
    output:
        "results/figures/{sweep}_sweep.pdf",
        report("results/figures/{sweep}_sweep.png", caption="../report/sweep.rst", category="Sweeps"),
    log:
        "results/logs/figures/{sweep}_sweep.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=PLOT_SWEEP.memory,
        runtime=PLOT_SWEEP.minutes,
    params:
        job=PLOT_SWEEP.command,
    shell:
        RUN


PLOT_EXPERIMENT = Task(lambda w: plan.draw_experiment(w.experiment))


# An experiment's figure.
rule plot_experiment:
    input:
        rules.run_experiment.output,
    output:
        "results/figures/{experiment}.pdf",
        report("results/figures/{experiment}.png", caption="../report/experiment.rst", category="Experiments"),
    log:
        "results/logs/figures/{experiment}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=PLOT_EXPERIMENT.memory,
        runtime=PLOT_EXPERIMENT.minutes,
    params:
        job=PLOT_EXPERIMENT.command,
    shell:
        RUN
