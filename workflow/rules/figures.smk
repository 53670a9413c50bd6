# Figures, in PDF and PNG.

from crossingtree.report import (
    experiment_report,
    overview_figures,
    scenario_figures,
    sweep_report,
)


# A scenario's rejection by level.
rule plot_levels:
    input:
        power=lambda w: files(w).sum(WALKS),
        settings=SETTINGS,
    output:
        "results/figures/{scenario}_levels.pdf",
        report(
            "results/figures/{scenario}_levels.png",
            caption="../report/levels.rst",
            category="Rejection by level",
        ),
    log:
        "results/logs/{scenario}/plot-levels.log",
    localrule: True
    params:
        scenario=lambda w: views.scenarios[w.scenario],
    run:
        Job(rule, wildcards, log).run(scenario_figures.draw_levels, input.power, output, **params)


# A scenario's rejection by c.
rule plot_qv:
    input:
        qv=lambda w: files(w).sum(QV),
        power=lambda w: [files(w).sum(WALKS)] if files(w).scenario.tree else [],
        settings=SETTINGS,
    output:
        "results/figures/{scenario}_qv.pdf",
        report(
            "results/figures/{scenario}_qv.png", caption="../report/qv.rst", category="Quadratic variation"
        ),
    log:
        "results/logs/{scenario}/plot-qv.log",
    localrule: True
    params:
        scenario=lambda w: views.scenarios[w.scenario],
    run:
        Job(rule, wildcards, log).run(scenario_figures.draw_qv, input.qv, input.power, output, **params)


# A null scenario's true sizes against the nominal ones.
rule plot_p_values:
    input:
        sums=lambda w: views.p_value_sums(w.scenario),
        settings=SETTINGS,
    output:
        "results/figures/pvalues/{scenario}.pdf",
        report("results/figures/pvalues/{scenario}.png", caption="../report/pvalues.rst", category="Size"),
    log:
        "results/logs/{scenario}/plot-pvalues.log",
    localrule: True
    params:
        scenario=lambda w: views.scenarios[w.scenario],
    run:
        Job(rule, wildcards, log).run(scenario_figures.draw_p_values, input.sums, output, **params)


# A scenario's power against its baseline's size.
rule plot_size_power:
    input:
        sums=lambda w: views.p_value_sums(w.scenario),
        baseline=lambda w: views.p_value_sums(plan.baselines[w.scenario]),
        settings=SETTINGS,
    output:
        "results/figures/size_power/{scenario}.pdf",
        report(
            "results/figures/size_power/{scenario}.png", caption="../report/size_power.rst", category="Size"
        ),
    log:
        "results/logs/{scenario}/plot-size-power.log",
    localrule: True
    params:
        scenario=lambda w: views.scenarios[w.scenario],
        baseline=lambda w: views.scenarios[plan.baselines[w.scenario]],
    run:
        Job(rule, wildcards, log).run(
            scenario_figures.draw_size_power, input.sums, input.baseline, output, **params
        )


# The crossing tree beside its rivals.
rule plot_summary:
    input:
        summary=rules.summarise_power.output.csv,
        settings=SETTINGS,
    output:
        "results/figures/summary.pdf",
        report("results/figures/summary.png", caption="../report/summary.rst", category="Overview"),
    log:
        "results/logs/figures/summary.log",
    localrule: True
    params:
        scenarios=lambda w: views.scenarios,
    run:
        Job(rule, wildcards, log).run(overview_figures.draw_summary, input.summary, output, **params)


# Every test of the regular observations.
rule plot_observed:
    input:
        observed="results/observed.csv",
        settings=SETTINGS,
    output:
        "results/figures/overview/observed.pdf",
        report("results/figures/overview/observed.png", caption="../report/observed.rst", category="Overview"),
    log:
        "results/logs/figures/overview/observed.log",
    localrule: True
    params:
        scenarios=lambda w: views.scenarios,
    run:
        Job(rule, wildcards, log).run(overview_figures.draw_observed, input.observed, output, **params)


# The verdict and its parts.
rule plot_verdict:
    input:
        power="results/power.csv",
        settings=SETTINGS,
    output:
        "results/figures/verdict.pdf",
        report("results/figures/verdict.png", caption="../report/verdict.rst", category="Overview"),
    log:
        "results/logs/figures/verdict.log",
    localrule: True
    params:
        scenarios=lambda w: views.scenarios,
    run:
        Job(rule, wildcards, log).run(overview_figures.draw_verdict, input.power, output, **params)


# A sweep's power curves.
rule plot_sweep:
    input:
        curves=rules.trace_sweep.output.curves,
        further=rules.trace_sweep.output.further,
        target=rules.trace_sweep.output.target,
        settings=SETTINGS,
    output:
        "results/figures/{sweep}_sweep.pdf",
        report("results/figures/{sweep}_sweep.png", caption="../report/sweep.rst", category="Sweeps"),
    log:
        "results/logs/figures/{sweep}_sweep.log",
    localrule: True
    params:
        scenario=lambda w: views.of_sweep(w.sweep),
    run:
        Job(rule, wildcards, log).run(
            sweep_report.draw, input.curves, input.further, input.target, output, **params
        )


# An experiment's figure.
rule plot_experiment:
    input:
        data=rules.run_experiment.output.csv,
        settings=SETTINGS,
    output:
        "results/figures/{experiment}.pdf",
        report("results/figures/{experiment}.png", caption="../report/experiment.rst", category="Experiments"),
    log:
        "results/logs/figures/{experiment}.log",
    localrule: True
    params:
        kind=lambda w: study.experiments[w.experiment].kind,
        significance=SIGNIFICANCE,
        scenarios=lambda w: views.experiment_scenarios[w.experiment],
    run:
        Job(rule, wildcards, log).run(experiment_report.draw, input.data, output, **params)
