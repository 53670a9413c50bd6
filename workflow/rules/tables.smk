# Tables, in LaTeX and Markdown.

from crossingtree.report import sweep_report, study_tables
from crossingtree.study.plan.views import Views

views = Views(plan)  # figures.smk, report.smk and the Snakefile use it too


# A scenario's "% of all (% of tested; # tested)" table.
rule tabulate_scenario:
    input:
        power=lambda w: files(w).sum(WALKS),
        adjusted=lambda w: ["results/power.parquet"] if files(w).scenario.baseline else [],
        calibration=lambda w: files(w).calibration,
        settings=SETTINGS,
    output:
        "results/tables/{scenario}.tex",
        report("results/tables/{scenario}.md", caption="../report/table.rst", category="Tables"),
    log:
        "results/logs/{scenario}/table.log",
    localrule: True
    params:
        scenario=lambda w: views.scenarios[w.scenario],
    run:
        Job(rule, wildcards, log).run(
            study_tables.write_scenario, input.power, input.adjusted, input.calibration, output, **params
        )


# The crossing tree beside its rivals.
rule tabulate_summary:
    input:
        summary=rules.summarise_power.output.csv,
        settings=SETTINGS,
    output:
        "results/tables/summary.tex",
        report("results/tables/summary.md", caption="../report/summary.rst", category="Overview"),
    log:
        "results/logs/tables/summary.log",
    localrule: True
    params:
        scenarios=lambda w: views.scenarios,
    run:
        Job(rule, wildcards, log).run(study_tables.write_summary, input.summary, output, **params)


# Every test of the regular observations.
rule tabulate_observed:
    input:
        observed="results/observed.csv",
        settings=SETTINGS,
    output:
        "results/tables/overview/observed.tex",
        report("results/tables/overview/observed.md", caption="../report/observed.rst", category="Overview"),
    log:
        "results/logs/tables/overview/observed.log",
    localrule: True
    params:
        scenarios=lambda w: views.scenarios,
    run:
        Job(rule, wildcards, log).run(study_tables.write_observed, input.observed, output, **params)


# The verdict and its parts.
rule tabulate_verdict:
    input:
        power="results/power.csv",
        settings=SETTINGS,
    output:
        "results/tables/verdict.tex",
        report("results/tables/verdict.md", caption="../report/verdict.rst", category="Overview"),
    log:
        "results/logs/tables/verdict.log",
    localrule: True
    params:
        scenarios=lambda w: views.scenarios,
    run:
        Job(rule, wildcards, log).run(study_tables.write_verdict, input.power, output, **params)


# Where a sweep reaches the target power.
rule tabulate_sweep:
    input:
        target=rules.trace_sweep.output.target,
        curves=rules.trace_sweep.output.curves,
        settings=SETTINGS,
    output:
        "results/tables/{sweep}_sweep.tex",
        report("results/tables/{sweep}_sweep.md", caption="../report/sweep.rst", category="Sweeps"),
    log:
        "results/logs/tables/{sweep}_sweep.log",
    localrule: True
    params:
        scenario=lambda w: views.of_sweep(w.sweep),
    run:
        Job(rule, wildcards, log).run(sweep_report.write_table, input.target, input.curves, output, **params)
