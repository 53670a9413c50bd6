# The record of the study, its comparison with the paper, and the report.

from crossingtree.report import report_page
from crossingtree.study.published import comparison
from crossingtree.study.stages import gather


# Record the config, and the versions behind the shards.
rule describe_study:
    input:
        shards=lambda w: list(plan.shards),
        sums=lambda w: plan.sums_with_warnings,
        settings=SETTINGS,
    output:
        json="results/study.json",
    log:
        "results/logs/study.log",
    localrule: True
    params:
        study=lambda w: views.describe(),
    run:
        Job(rule, wildcards, log).run(gather.write_study, input.shards, input.sums, output.json, **params)


# Set the results beside the published values.
rule compare_published:
    input:
        study=rules.describe_study.output.json,
        calibration=rules.gather_calibrations.output.csv,
        power="results/power.csv",
        qv="results/qv.csv",
        settings=SETTINGS,
    output:
        csv="results/comparison.csv",
    log:
        "results/logs/comparison.log",
    localrule: True
    run:
        Job(rule, wildcards, log).run(
            comparison.compare, input.study, input.calibration, input.power, input.qv, output.csv
        )


# Put everything in one file that opens offline.
rule write_report:
    input:
        rules.describe_study.output,
        expand(
            "results/{name}.csv",
            name=[*RATES, "calibration", "summary", "comparison"] if plan.scenarios else [],
        ),
        expand("results/figures/{name}.png", name=views.figures),
        expand(rules.run_experiment.output, experiment=study.experiments),
        expand(rules.trace_sweep.output, sweep=study.sweeps),
        expand(rules.analyze_dataset.output, dataset=study.datasets),
        settings=SETTINGS,
    output:
        html="results/report.html",
    log:
        "results/logs/report.log",
    localrule: True
    run:
        Job(rule, wildcards, log).run(report_page.write_report, output.html)
