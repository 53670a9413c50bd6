# Figures, in PDF and PNG.

from crossingtree.report import experiment_figures, overview_figures, scenario_figures
from crossingtree.study.plan.study import about


# A scenario's rejection by level.
rule plot_levels:
    input:
        power=lambda w: files(w).sum("power"),
    output:
        "results/figures/{scenario}_levels.pdf",
        report(
            "results/figures/{scenario}_levels.png",
            caption="../report/levels.rst",
            category="Rejection by level",
        ),
    log:
        "results/logs/{scenario}/plot-levels.log",
    resources:
        **limits(),
    params:
        scenario=lambda w: about(files(w).scenario),
        code=CODE,
    run:
        Job(rule, wildcards, log).run(scenario_figures.draw_levels, input.power, output, **params)


# A scenario's rejection by c.
rule plot_qv:
    input:
        qv=lambda w: files(w).sum("qv"),
        power=lambda w: [files(w).sum("power")] if files(w).scenario.tree else [],
    output:
        "results/figures/{scenario}_qv.pdf",
        report(
            "results/figures/{scenario}_qv.png", caption="../report/qv.rst", category="Quadratic variation"
        ),
    log:
        "results/logs/{scenario}/plot-qv.log",
    resources:
        **limits(),
    params:
        scenario=lambda w: about(files(w).scenario),
        code=CODE,
    run:
        Job(rule, wildcards, log).run(scenario_figures.draw_qv, input.qv, input.power, output, **params)


# The crossing tree beside its rivals.
rule plot_summary:
    input:
        summary=rules.summarise_power.output.csv,
    output:
        "results/figures/summary.pdf",
        report("results/figures/summary.png", caption="../report/summary.rst", category="Overview"),
    log:
        "results/logs/figures/summary.log",
    resources:
        **limits(),
    params:
        significance=SIGNIFICANCE,
        code=CODE,
    run:
        Job(rule, wildcards, log).run(overview_figures.draw_summary, input.summary, output, **params)


# The verdict and its parts.
rule plot_verdict:
    input:
        power=rules.gather_power.output.csv,
    output:
        "results/figures/verdict.pdf",
        report("results/figures/verdict.png", caption="../report/verdict.rst", category="Overview"),
    log:
        "results/logs/figures/verdict.log",
    resources:
        **limits(),
    params:
        significance=SIGNIFICANCE,
        code=CODE,
    run:
        Job(rule, wildcards, log).run(overview_figures.draw_verdict, input.power, output, **params)


# A sweep's power curves.
rule plot_sweep:
    input:
        curves=rules.trace_sweep.output.curves,
        target=rules.trace_sweep.output.target,
    output:
        "results/figures/{sweep}_sweep.pdf",
        report("results/figures/{sweep}_sweep.png", caption="../report/sweep.rst", category="Sweeps"),
    log:
        "results/logs/figures/{sweep}_sweep.log",
    resources:
        **limits(),
    params:
        significance=SIGNIFICANCE,
        code=CODE,
    run:
        Job(rule, wildcards, log).run(
            overview_figures.draw_sweep, input.curves, input.target, output, **params
        )


# An experiment's figure.
rule plot_experiment:
    input:
        data=rules.run_experiment.output.csv,
    output:
        "results/figures/{experiment}.pdf",
        report("results/figures/{experiment}.png", caption="../report/experiment.rst", category="Experiments"),
    log:
        "results/logs/figures/{experiment}.log",
    resources:
        **limits(),
    params:
        kind=lambda w: study.experiments[w.experiment].kind,
        significance=SIGNIFICANCE,
        code=CODE,
    run:
        Job(rule, wildcards, log).run(experiment_figures.draw, input.data, output, **params)
